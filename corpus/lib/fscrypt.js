// Version 2 fscrypt policies, whose keys belong to the mount and go with it. e4crypt would leave one in a keyring.
import { closeSync, openSync } from "node:fs";
import koffi from "koffi";

const FS_IOC_ADD_ENCRYPTION_KEY = 0xc0506617;
const FS_IOC_SET_ENCRYPTION_POLICY = 0x800c6613;
const KEY_SPEC_TYPE_IDENTIFIER = 2;
const [POLICY_V2, AES_256_XTS, AES_256_CTS, PAD_NAMES_TO_32] = [2, 1, 4, 3];

const TEST_KEY = Buffer.from(Array.from({ length: 64 }, (_, index) => index));

const libcIoctl = koffi.load("libc.so.6").func("int ioctl(int file, unsigned long request, void *argument)");

function ioctl(path, request, argument) {
  const file = openSync(path, "r");
  try {
    if (libcIoctl(file, request, argument) !== 0) {
      throw new Error(`ioctl 0x${request.toString(16)} failed with errno ${koffi.errno()}. Has the kernel fscrypt?`);
    }
  } finally {
    closeSync(file);
  }
}

/** Adds the test key to a mounted volume, and returns the identifier that the kernel derives from it. */
export function unlock(root) {
  const argument = Buffer.concat([Buffer.alloc(80), TEST_KEY]); // struct fscrypt_add_key_arg
  argument.writeUInt32LE(KEY_SPEC_TYPE_IDENTIFIER, 0);
  argument.writeUInt32LE(TEST_KEY.length, 40);
  ioctl(root, FS_IOC_ADD_ENCRYPTION_KEY, argument);
  return argument.subarray(8, 24);
}

export function encryptFolder(emptyFolder, keyIdentifier) {
  const settings = Buffer.of(POLICY_V2, AES_256_XTS, AES_256_CTS, PAD_NAMES_TO_32, 0, 0, 0, 0);
  ioctl(emptyFolder, FS_IOC_SET_ENCRYPTION_POLICY, Buffer.concat([settings, keyIdentifier]));
}
