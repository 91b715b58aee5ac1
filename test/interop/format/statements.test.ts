import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { anchorsOf, exif, jpeg, seconds, statementsOf } from "../../support/builders/stated.js";

const TIME = seconds("2024-03-01T14:30:00");
const SONG = { title: "Café", track: 3 };
const PHOTO = { time: TIME - 7200, localTime: TIME, camera: "Acme One" };
const SILENCE = "ffmpeg -v error -f lavfi -i anullsrc -t 0.1";
const TAGGED = `${SILENCE} -metadata title=Café -metadata track=3/9`;

const folder = mkdtempSync(join(tmpdir(), "ext4carve-stated-"));
afterAll(() => rmSync(folder, { recursive: true }));

function run(command: string): string {
  const env = { PATH: process.env.PATH, HOME: folder, LC_ALL: "C.UTF-8", TZ: "UTC" };
  return execFileSync("bash", ["-eo", "pipefail", "-c", command], {
    cwd: folder,
    env,
    encoding: "utf8",
    stdio: "pipe",
  });
}

const lines = (command: string) => run(command).trimEnd().split("\n");
const file = (path: string) => readFileSync(join(folder, path));

beforeAll(() => {
  run("convert -size 64x64 xc:red plain.jpg");
  const header = jpeg(exif("2024:03:01 14:30:00", "+02:00")).subarray(0, -2);
  writeFileSync(join(folder, "photo.jpg"), Buffer.concat([header, file("plain.jpg").subarray(2)]));
});

test.each([
  ["a.webp", "convert photo.jpg a.webp", PHOTO],
  ["a.jpg", "convert photo.jpg -resize 50% a.jpg", PHOTO],
  ["a.heic", "heif-enc -o a.heic photo.jpg", PHOTO],
  ["a.mp3", `${TAGGED} a.mp3`, SONG],
  ["b.mp3", `${TAGGED} -id3v2_version 3 b.mp3`, SONG],
  ["a.opus", `${TAGGED} a.opus`, SONG],
  ["a.m4a", `${TAGGED} -metadata creation_time=2024-03-01T14:30:00Z a.m4a`, { ...SONG, time: TIME }],
  ["a.flac", `${SILENCE} a.wav; flac -s -T TITLE=Café -T TRACKNUMBER=3 a.wav`, SONG],
  ["b.ogg", `${SILENCE} b.wav; oggenc -Q -t Café -N 3 b.wav`, SONG],
  [
    "a.pdf",
    "gs -q -sDEVICE=pdfwrite -dCompatibilityLevel=1.4 -o a.pdf -c '[/Title <FEFF00430061006600E9> /ModDate (D:20240301143000Z) /DOCINFO pdfmark showpage'",
    { title: "Café", time: TIME },
  ],
  ["a.odt", "echo '<dc:title>Café</dc:title>' > meta.xml; zip -q a.odt photo.jpg meta.xml", { title: "Café" }],
  ["a.txt.gz", `seq 9999 > a.txt; touch -d @${TIME} a.txt; gzip a.txt`, { name: "a.txt.gz", time: TIME }],
])("reads what %s states", async (name, command, stated) => {
  run(command);
  expect(await statementsOf(file(name))).toMatchObject(stated);
});

test.each([2, 3, 4])("reads version %d of git's index", async (version) => {
  const long = "n".repeat(200);
  run(`git init -q v${version}; cd v${version}; mkdir -p a/${long}; for f in a/${long}/x a/b a/bc é; do echo $f > $f; done
    ln -s a link; git add .; ${version > 2 ? "git update-index --skip-worktree a/b;" : ""} git update-index --index-version ${version}`);
  const index = file(`v${version}/.git/index`);
  expect(index.readUInt32BE(4)).toBe(version);
  const { records } = await statementsOf(index);
  expect(records!.map(({ gitBlob, path }) => `100644 ${gitBlob} 0\t${path}`)).toEqual(
    lines(`git -C v${version} -c core.quotePath=false ls-files -s | grep ^100644`),
  );
});

test("ties the files of a repository to their names", async () => {
  run(`git init -q repo; cd repo; mkdir src; for n in 1 2 3; do seq $n 5000 > src/$n.c; done; git add .
    GIT_AUTHOR_DATE='${TIME} +0000' GIT_COMMITTER_DATE='${TIME} +0000' git -c user.name=a -c user.email=a@example.org commit -qm a
    git repack -qn`);
  const paths = lines("find repo/src repo/.git/objects repo/.git/index -type f");
  const anchors = await anchorsOf(paths.map(file), paths);
  expect(anchors.map((anchor) => anchor.split(" ", 2).join(" "))).toEqual(
    paths.map((path, index) => `${index} ${path}`).sort(),
  );
});
