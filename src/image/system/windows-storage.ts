// What Windows knows of its disks, from the Storage Management classes by way of PowerShell.
import { win32 } from "node:path";

export interface WindowsStorage {
  disks: { Number: number; Size: number; FriendlyName: string | null; BusType: number | string }[];
  /** An access path is a drive's root, a folder that it is mounted at, or the volume's own name. */
  partitions: { DiskNumber: number; PartitionNumber: number; Size: number; AccessPaths: string[] | null }[];
  volumes: { Path: string; FileSystem: string | null; FileSystemLabel: string | null }[];
  drives: { DeviceId: string; MediaType: number | string }[];
}

/** It only reads. AccessPaths is copied, as PowerShell 5 would wrap the array itself in an object. */
export const STORAGE_SCRIPT = `
$ErrorActionPreference = 'Stop'; $ProgressPreference = 'SilentlyContinue'
function Read-Class($name) { Get-CimInstance -Namespace root/Microsoft/Windows/Storage -ClassName $name }
$json = ConvertTo-Json -Depth 4 -Compress @{
  disks = @(Read-Class MSFT_Disk | Select-Object Number, Size, FriendlyName, BusType)
  partitions = @(Read-Class MSFT_Partition | ForEach-Object {
    @{ DiskNumber = $_.DiskNumber; PartitionNumber = $_.PartitionNumber; Size = $_.Size; AccessPaths = [string[]]$_.AccessPaths } })
  volumes = @(Read-Class MSFT_Volume | Select-Object Path, FileSystem, FileSystemLabel)
  drives = @(Read-Class MSFT_PhysicalDisk | Select-Object DeviceId, MediaType)
}
[Convert]::ToBase64String([Text.Encoding]::UTF8.GetBytes($json))`;

/** Runs one of Windows's own programs, by its whole path: the current folder would be searched first. */
export function runSystemProgram(name: string, args: readonly string[]): string {
  const program = win32.join(process.env.SystemRoot ?? "C:\\Windows", "System32", name);
  const { execFileSync } = process.getBuiltinModule("node:child_process");
  return execFileSync(program, args, {
    encoding: "latin1",
    stdio: ["ignore", "pipe", "ignore"],
    timeout: 60_000,
    windowsHide: true,
  });
}

/** Base64 gets the labels past the console's code page. */
export function parseStorage(output: string): WindowsStorage {
  return JSON.parse(Buffer.from(output, "base64").toString()) as WindowsStorage;
}

/** Throws where there is no PowerShell, as in a rescue system. */
export function readStorage(): WindowsStorage {
  return parseStorage(
    runSystemProgram("WindowsPowerShell\\v1.0\\powershell.exe", [
      "-NoProfile",
      "-NonInteractive",
      "-Command",
      STORAGE_SCRIPT,
    ]),
  );
}
