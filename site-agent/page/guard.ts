// Who may use the page. A browser sends a host's cookies to every port, so the cookie is tied to a
// path that no other server on this machine can guess. Path and cookie both follow from the token.
import { createHmac, timingSafeEqual } from "node:crypto";
import type { IncomingHttpHeaders } from "node:http";
import { sha256 } from "../../services/base/canonical.js";

const COOKIE = "veilsum-steward";

/** Any port, so that an SSH tunnel works. Another name that resolves here is DNS rebinding. */
const OWN_HOST = /^(127\.0\.0\.1|localhost|\[::1\])(:\d{1,5})?$/;

const isSameSecret = (a: string, b: string): boolean =>
  timingSafeEqual(Buffer.from(sha256(a)), Buffer.from(sha256(b)));

export const isOwnHost = ({ host = "" }: IncomingHttpHeaders): boolean => OWN_HOST.test(host);

/** Browsers name the origin of every form that they post, and no page can forge it. */
export const isOwnOrigin = ({ origin, host }: IncomingHttpHeaders): boolean =>
  origin === `http://${host}`;

export class Pass {
  /** Every page is under this path, which begins and ends with a slash. */
  readonly home: string;
  private readonly cookie: string;

  constructor(private readonly token: string) {
    const derive = (use: string): string =>
      createHmac("sha256", token).update(use).digest("base64url");
    this.home = `/${derive("path").slice(0, 22)}/`;
    this.cookie = `${COOKIE}=${derive("cookie")}`;
  }

  /** The Set-Cookie header, for the right token. */
  signIn(token: string): string | undefined {
    if (!isSameSecret(token, this.token)) return undefined;
    return `${this.cookie}; Path=${this.home}; HttpOnly; SameSite=Lax`;
  }

  admits(path: string, { cookie = "" }: IncomingHttpHeaders): boolean {
    const hasCookie = cookie.split(";").some((one) => isSameSecret(one.trim(), this.cookie));
    return hasCookie && path.startsWith(this.home);
  }
}
