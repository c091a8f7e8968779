/** What OpenSSL, gRPC and NATS say when a connection fails, and what that means. */
const FAILURES = {
  turnedAway: [
    /alert (bad certificate|certificate|unknown ca)/i,
    "the server turned this end's certificate away",
  ],
  expired: [
    /certificate has expired/,
    "the server's certificate has expired, or this machine's clock is fast",
  ],
  early: [
    /certificate is not yet valid/,
    "the server's certificate is not yet valid, or this machine's clock is slow",
  ],
  untrusted: [
    /unable to verify|self.signed certificate|certificate signature failure|local issuer/,
    "the server's certificate is not from the federation's authority: that was replaced, or a proxy opens the TLS",
  ],
  misnamed: [
    /does not match certificate/,
    "the server's certificate does not name the host that was dialled",
  ],
  unlisted: [
    /authorization violation/i,
    "NATS does not know this certificate (authorization violation): its users.conf is out of date, or the site was removed",
  ],
  unstored: [
    /jetstream is not enabled/i,
    "NATS stored nothing: its cluster is electing a leader, the coordinator has not yet made its streams, or JetStream is off",
  ],
  refused: [
    /ECONNREFUSED/,
    "the connection was refused: nothing listens there, or a firewall rejects it",
  ],
  taken: [/EADDRINUSE/, "the port is in use, perhaps by a coordinator that is running already"],
} as const;

export type Failure = keyof typeof FAILURES;

export const meaningOf = (failure: Failure): string => FAILURES[failure][1];

/** From a library's words, or from those of `plainFailure`. */
export const failureOf = (reason: string): Failure | undefined =>
  (Object.keys(FAILURES) as Failure[]).find((failure) => {
    const [said, meaning] = FAILURES[failure];
    return said.test(reason) || reason.includes(meaning);
  });

/** gRPC wraps the cause in words of its own. */
const WRAPPING = /^No connection established\. Last error: (Error: )?|\.? Resolution note: *$/g;

export function plainFailure(reason: string): string {
  const failure = failureOf(reason);
  return failure ? meaningOf(failure) : reason.replace(WRAPPING, "");
}
