import type { Follower } from "./checkpoint.js";
import { GZIP_FOLLOWER } from "./gzip.js";
import { JPEG_FOLLOWER } from "./jpeg.js";
import { PNG_FOLLOWER } from "./png.js";
import { ZIP_FOLLOWER } from "./zip.js";

/** The formats whose own checks can prove a join. */
export const FOLLOWERS: readonly Follower[] = [PNG_FOLLOWER, ZIP_FOLLOWER, GZIP_FOLLOWER, JPEG_FOLLOWER];
