import { expect, it } from "vitest";
import { BlockStream, type Sink } from "../../../src/output/tar/block-stream.js";
import { noise } from "../../support/builders/noise.js";

const MIB = 2 ** 20;

it.each([100, 2 * MIB + 100, 3 * MIB + 100])(
  "keeps the first %i bytes when it takes back what did not fit",
  async (kept) => {
    const limit = 3.5 * MIB;
    let written = Buffer.alloc(0);
    const sink: Sink = (bytes) => {
      const all = Buffer.concat([written, bytes]);
      written = all.subarray(0, limit);
      if (all.length > limit) throw new Error("too large");
    };
    sink.cutTo = (length) => void (written = written.subarray(0, length));
    const [out, first, last] = [new BlockStream(sink), noise(1, kept), noise(2, 999)];
    await out.write(first);
    await expect(out.write(Buffer.alloc(5 * MIB))).rejects.toThrow("too large");
    expect(await out.rewind(kept)).toBe(true);
    await out.write(last);
    await out.flush();
    expect(written.equals(Buffer.concat([first, last]))).toBe(true);
  },
);

it("cannot take anything back from a pipe", async () => {
  expect(await new BlockStream(() => undefined).rewind(0)).toBe(false);
});
