import { buildApi } from "../../coordinator/api/server.js";
import { createToken } from "../../coordinator/store/tokens.js";
import { systemClock } from "../../services/base/clock.js";
import { createAuthority } from "../../services/protocol/identity/certificates.js";
import { World } from "./world.js";

/** The real HTTP API on loopback, in front of a `World` that runs in real time. */
export async function startApi({ oidc, ...options } = {}) {
  const world = await World.create({ clock: systemClock, ...options });
  const authority = await createAuthority("test");
  const { federation, key } = world.sender;
  const places = { api: "https://localhost", transport: "grpc://localhost" };
  const meeting = {
    format: 1,
    federation,
    coordinatorKey: key.publicKey,
    authority: authority.certificate,
    ...places,
  };
  const app = await buildApi(world.coordinator, { authority, meeting, oidc });
  const url = await app.listen({ host: "127.0.0.1", port: 0 });
  const tokenFor = async (role, name = role, days = 1) =>
    (await createToken(world.store, { name, role, days }, "test")).token;
  /** A body that is not text is sent as JSON. */
  async function call(method, path, token, body, headers = {}) {
    const response = await fetch(url + path, {
      method,
      body: typeof body === "string" ? body : JSON.stringify(body),
      headers: {
        ...(token && { authorization: `Bearer ${token}` }),
        ...(body !== undefined && { "content-type": "application/json" }),
        ...headers,
      },
    });
    const text = await response.text();
    const isJson = response.headers.get("content-type")?.includes("json");
    return {
      status: response.status,
      headers: response.headers,
      text,
      body: isJson ? JSON.parse(text) : undefined,
    };
  }
  return { world, app, url, tokenFor, call, close: () => app.close().then(() => world.close()) };
}
