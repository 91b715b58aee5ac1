import { copyFileSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { crowded, dense, reformat, repeated, sparse } from "./disks.js";

/** The disks of a benchmark, each made when it is first wanted. One that an earlier run kept is used again. */
export class Store {
  #made = [];

  constructor(folder, scale) {
    this.folder = folder;
    this.scale = scale;
  }

  /** mke2fs needs room for its journal beside the files. */
  #size(mebibytes) {
    return Math.max(64, Math.round(mebibytes * this.scale));
  }

  #count(files) {
    return Math.max(100, Math.round(files * this.scale));
  }

  #disk(name, keepsHealthy, make) {
    const folder = join(this.folder, name.replaceAll(/\W+/g, "-"));
    const [image, healthy, record] = ["disk.img", "healthy.img", "whole.json"].map((one) => join(folder, one));
    if (!existsSync(record) || (keepsHealthy && !existsSync(healthy))) {
      rmSync(folder, { recursive: true, force: true });
      mkdirSync(folder);
      this.#made.push(folder);
      writeFileSync(record, JSON.stringify({ files: make(image, healthy) }));
    }
    return { name, image, healthy, ...JSON.parse(readFileSync(record, "utf8")) };
  }

  #reformatted(name, keepsHealthy, make) {
    return this.#disk(name, keepsHealthy, (image, healthy) => {
      const disk = make(image);
      if (keepsHealthy) copyFileSync(image, healthy);
      reformat(disk);
      return disk.files;
    });
  }

  /** The larger of the dense and of the crowded disks have no healthy copy, as nothing runs on it. */
  dense(mebibytes) {
    const size = this.#size(mebibytes);
    return this.#reformatted(`dense ${size} MiB`, mebibytes <= 4096, (image) => dense(image, size));
  }

  crowded(files) {
    const count = this.#count(files);
    return this.#reformatted(`crowded ${count}`, files <= 100_000, (image) => crowded(image, count));
  }

  sparse(gigabytes, files) {
    const [size, count] = [Math.ceil(gigabytes * this.scale), this.#count(files)];
    return this.#reformatted(`sparse ${size} GB, ${count} files`, false, (image) => sparse(image, size * 1e9, count));
  }

  repeated(mebibytes, pattern) {
    const size = this.#size(mebibytes);
    return this.#disk(`${size} MiB of ${pattern}`, false, (image) => repeated(image, size, pattern));
  }

  /** Deletes the disks that this run has made. */
  clear() {
    for (const folder of this.#made.splice(0)) rmSync(folder, { recursive: true, force: true });
  }
}
