import { makeNote } from "../reiserfs/note.js";

export const purpose = "ReiserFS 3.6: a short note was truncated, filled with zeros and deleted.";

export const make = (image) => makeNote(image, []);
