/** What OpenSSL, gRPC and NATS say when a connection fails, and what that means. */
const MEANINGS: [said: RegExp, meaning: string][] = [
  [
    /alert (bad certificate|certificate|unknown ca)/i,
    "the server turned this end's certificate away",
  ],
  [
    /certificate has expired/,
    "the server's certificate has expired, or this machine's clock is fast",
  ],
  [
    /certificate is not yet valid/,
    "the server's certificate is not yet valid, or this machine's clock is slow",
  ],
  [
    /unable to verify|self.signed certificate|certificate signature failure|local issuer/,
    "the server's certificate is not from the federation's authority: that was replaced, or a proxy opens the TLS",
  ],
  [
    /does not match certificate/,
    "the server's certificate does not name the host that was dialled",
  ],
  [
    /authorization violation/i,
    "NATS does not know this certificate (authorization violation): its users.conf is out of date, or the site was removed",
  ],
  [/ECONNREFUSED/, "the connection was refused: nothing listens there, or a firewall rejects it"],
];

/** gRPC wraps the cause in words of its own. */
const WRAPPING = /^No connection established\. Last error: (Error: )?|\.? Resolution note: *$/g;

export function plainFailure(reason: string): string {
  return MEANINGS.find(([said]) => said.test(reason))?.[1] ?? reason.replace(WRAPPING, "");
}
