// The federation's own certificate authority, for TLS. Messages carry signatures of their own, so
// the promise of privacy does not rest on it.
import "reflect-metadata";
import * as x509 from "@peculiar/x509";
import { createPrivateKey, KeyObject, webcrypto } from "node:crypto";
import { BadInput } from "../../base/errors.js";
import { isAddress } from "../transport/address.js";
import { DAY, LONGEST_DAYS } from "./validity.js";

const ALGORITHM = { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" };
const AUTHORITY_DAYS = 3650;
/** With the day before, and a day to spare. */
const CERTIFICATE_DAYS = LONGEST_DAYS - 2;

/** A certificate with its private key, in PEM. */
export interface Credentials {
  certificate: string;
  key: string;
}

type Keys = webcrypto.CryptoKeyPair;

async function newKeys(): Promise<{ keys: Keys; key: string }> {
  const keys = await webcrypto.subtle.generateKey(ALGORITHM, true, ["sign", "verify"]);
  const key = KeyObject.from(keys.privateKey).export({ type: "pkcs8", format: "pem" });
  return { keys, key: key.toString() };
}

/** Valid from yesterday, for clocks that lag. */
function validFor(days: number): { notBefore: Date; notAfter: Date } {
  return { notBefore: new Date(Date.now() - DAY), notAfter: new Date(Date.now() + days * DAY) };
}

export async function createAuthority(federation: string): Promise<Credentials> {
  const { keys, key } = await newKeys();
  const certificate = await x509.X509CertificateGenerator.createSelfSigned({
    name: [{ CN: [`veilsum ${federation}`] }],
    ...validFor(AUTHORITY_DAYS),
    signingAlgorithm: ALGORITHM,
    keys,
    extensions: [
      new x509.BasicConstraintsExtension(true, 0, true),
      new x509.KeyUsagesExtension(x509.KeyUsageFlags.keyCertSign, true),
      await x509.SubjectKeyIdentifierExtension.create(keys.publicKey),
    ],
  });
  return { certificate: `${certificate.toString("pem")}\n`, key };
}

/** A new TLS key, and the request for its certificate. Only the request travels. */
export async function requestCertificate(): Promise<{ request: string; key: string }> {
  const { keys, key } = await newKeys();
  const request = await x509.Pkcs10CertificateRequestGenerator.create({
    name: "CN=veilsum",
    keys,
    signingAlgorithm: ALGORITHM,
  });
  return { request: request.toString("pem"), key };
}

/** A client is known by one name, in the form of an address, which is what NATS maps to a user. */
export type Holder = { client: string } | { hosts: readonly string[] };

export async function issueCertificate(
  authority: Credentials,
  request: string,
  holder: Holder,
): Promise<string> {
  const issuer = new x509.X509Certificate(authority.certificate);
  const der = createPrivateKey(authority.key).export({ type: "pkcs8", format: "der" });
  const names: x509.JsonGeneralName[] =
    "client" in holder
      ? [{ type: "email", value: holder.client }]
      : holder.hosts.map((host) => ({ type: isAddress(host) ? "ip" : "dns", value: host }));
  const { clientAuth, serverAuth } = x509.ExtendedKeyUsage;
  const certificate = await x509.X509CertificateGenerator.create({
    subject: [{ CN: ["client" in holder ? "veilsum client" : "veilsum server"] }],
    issuer: issuer.subjectName,
    ...validFor(CERTIFICATE_DAYS),
    signingAlgorithm: ALGORITHM,
    publicKey: await requestedKey(request),
    signingKey: await webcrypto.subtle.importKey("pkcs8", der, ALGORITHM, false, ["sign"]),
    extensions: [
      new x509.BasicConstraintsExtension(false, undefined, true),
      new x509.KeyUsagesExtension(x509.KeyUsageFlags.digitalSignature, true),
      new x509.ExtendedKeyUsageExtension(["client" in holder ? clientAuth : serverAuth]),
      new x509.SubjectAlternativeNameExtension(names),
      await x509.AuthorityKeyIdentifierExtension.create(issuer.publicKey),
    ],
  });
  return `${certificate.toString("pem")}\n`;
}

export async function issueCredentials(
  authority: Credentials,
  holder: Holder,
): Promise<Credentials> {
  const { request, key } = await requestCertificate();
  return { certificate: await issueCertificate(authority, request, holder), key };
}

async function requestedKey(pem: string): Promise<x509.PublicKey> {
  try {
    const request = new x509.Pkcs10CertificateRequest(pem);
    if (await request.verify()) return request.publicKey;
  } catch {
    // One message serves for a malformed request and for a wrongly signed one.
  }
  throw new BadInput("the certificate request is not valid");
}
