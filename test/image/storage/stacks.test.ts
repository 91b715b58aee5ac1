// mdadm, LVM, cryptsetup and Linux 6.1 wrote these disks. See corpus/stacks/recipes.sh.
import { describe, expect, it } from "vitest";
import { STACKS } from "../../../corpus/stacks/unpack.js";
import { sha256 } from "../../support/recover.js";
import { expectVolumes, recoverStack, stack } from "../../support/stacks.js";

const ARRAYS = STACKS.filter((name) => /^(raid|linear)/.test(name));

describe.for(STACKS)("%s", (name) => {
  it("gives every file, with its members in any order", async () => {
    const { members, truth } = stack(name);
    const luksHeader = name === "luks2-detached" ? members.pop() : undefined;
    const { output, volumes, image } = await recoverStack(members.reverse(), {
      passphrase: truth.passphrase,
      luksHeader,
    });
    expectVolumes(output, volumes, truth.volumes);
    if (ARRAYS.includes(name) && truth.device && name !== "raid5-recreated") {
      expect(image.length).toBe(truth.device.size);
      expect(sha256(image)).toBe(truth.device.sha256);
    }
  });
});
