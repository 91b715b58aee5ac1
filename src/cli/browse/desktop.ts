// The desktop of the person who ran the command, also through sudo.
import { execFileSync, spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { attempt } from "../../util/attempt.js";
import type { Owner } from "../../util/files.js";

const OPENERS: Partial<Record<NodeJS.Platform, string[]>> = {
  darwin: ["open"],
  win32: ["rundll32", "url.dll,FileProtocolHandler"],
};

export function homeOf(user: Owner | undefined): string {
  const line = user && attempt(() => execFileSync("getent", ["passwd", String(user.uid)], { encoding: "utf8" }));
  return line?.split(":")[5] ?? homedir();
}

/** sudo drops what leads to the user's session, and points HOME at root's. */
function environmentOf(user: Owner): NodeJS.ProcessEnv {
  const [runtime, name] = [`/run/user/${user.uid}`, process.env.SUDO_USER];
  return {
    ...(existsSync(`${runtime}/bus`) && { DBUS_SESSION_BUS_ADDRESS: `unix:path=${runtime}/bus` }),
    ...(existsSync(`${runtime}/wayland-0`) && { WAYLAND_DISPLAY: "wayland-0" }),
    ...process.env,
    HOME: homeOf(user),
    USER: name,
    LOGNAME: name,
    XDG_RUNTIME_DIR: runtime,
  };
}

/** Opens an address in the browser, as `user` if there is one. With no desktop it does nothing. */
export function openInBrowser(address: string, user: Owner | undefined): void {
  const env = user ? environmentOf(user) : process.env;
  const opener = OPENERS[process.platform];
  // Without a display, xdg-open would start a browser in the terminal.
  if (!opener && !env.DISPLAY && !env.WAYLAND_DISPLAY) return;
  const [program, ...args] = opener ?? ["xdg-open"];
  attempt(() =>
    spawn(program!, [...args, address], { ...user, env, detached: true, stdio: "ignore" })
      .on("error", () => undefined)
      .unref(),
  );
}
