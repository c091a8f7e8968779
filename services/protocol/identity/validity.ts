// When a certificate is good. It needs only Node, so commands that issue none start quickly.
import { createPrivateKey, X509Certificate } from "node:crypto";
import type { TlsFiles } from "../transport/index.js";

/** Apple's systems refuse a server's certificate that spans more. */
export const LONGEST_DAYS = 825;
export const DAY = 86_400_000;

export function validityOf(certificate: string): { from: number; to: number } {
  const { validFrom, validTo } = new X509Certificate(certificate);
  return { from: Date.parse(validFrom), to: Date.parse(validTo) };
}

const dayOf = (time: number): string => new Date(time).toISOString().slice(0, 10);

/** "expired on 2031-05-04", if the certificate is out of date by this machine's clock. */
export function lapseOf(certificate: string, now = Date.now()): string | undefined {
  const { from, to } = validityOf(certificate);
  if (now > to) return `expired on ${dayOf(to)}`;
  return now < from
    ? `is not valid until ${dayOf(from)}, so this machine's clock may be wrong`
    : undefined;
}

/** Why a certificate should be issued anew, if it should. Half its life is left for the attempts. */
export function renewalReason(
  { authority, certificate, key }: TlsFiles,
  now = Date.now(),
): string | undefined {
  try {
    const held = new X509Certificate(certificate);
    if (!held.checkPrivateKey(createPrivateKey(key))) return "does not match its key";
    if (!held.verify(new X509Certificate(authority).publicKey)) return "is from another authority";
  } catch {
    return "cannot be read";
  }
  const { from, to } = validityOf(certificate);
  if (now > to) return lapseOf(certificate, now);
  if (to - from > LONGEST_DAYS * DAY) return `spans more than ${LONGEST_DAYS} days`;
  return now > (from + to) / 2 ? `expires on ${dayOf(to)}` : undefined;
}
