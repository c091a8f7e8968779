import * as grpc from "@grpc/grpc-js";
import type { Http2SecureServer } from "node:http2";
import type { Writable } from "node:stream";
import { promisify } from "node:util";
import { BadInput, messageOf } from "../../base/errors.js";
import { LinkService } from "../wire/gen/veilsum/v1/transport_pb.js";
import { addressText, serverNameOf, type Address } from "./address.js";
import { plainFailure } from "./failures.js";
import { Assembler, FRAME_BYTES, FRAME_OVERHEAD, toFrames } from "./frames.js";
import type { Hub, HubEvents, Link, LinkEvents, TlsFiles } from "./index.js";
import { routeTo } from "./proxy.js";

const asBuffer = (bytes: Uint8Array): Buffer =>
  Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

/** Frames are encoded once for both transports, so gRPC passes their bytes through. */
const CONNECT: grpc.MethodDefinition<Uint8Array, Uint8Array> = {
  path: `/${LinkService.typeName}/${LinkService.method.connect.name}`,
  requestStream: true,
  responseStream: true,
  requestSerialize: asBuffer,
  requestDeserialize: asBuffer,
  responseSerialize: asBuffer,
  responseDeserialize: asBuffer,
};

/** A keepalive waits behind a whole window, which a slow line must carry within the timeout. */
const WINDOW_BYTES = 2 * 2 ** 20;

const CHANNEL: grpc.ChannelOptions = {
  "grpc.max_receive_message_length": FRAME_BYTES + FRAME_OVERHEAD,
  "grpc.keepalive_time_ms": 20_000,
  "grpc.keepalive_timeout_ms": 60_000,
  "grpc-node.flow_control_window": WINDOW_BYTES,
  "grpc-node.max_session_memory": 256,
};

/** A peer that reads nothing gets nothing more queued for it. */
const MAX_QUEUED_FRAMES = 1024;
const REDIAL = { first: 100, longest: 2000 };

function write(call: Writable | undefined, bytes: Uint8Array): void {
  if (!call?.writable || call.writableLength > MAX_QUEUED_FRAMES) return;
  for (const frame of toFrames(bytes)) call.write(frame);
}

type Call = grpc.ServerDuplexStream<Uint8Array, Uint8Array>;

export async function grpcHub(listen: Address, tls: TlsFiles, events: HubEvents): Promise<Hub> {
  const calls = new Map<string, Call>();
  const server = new grpc.Server(CHANNEL);
  server.addService({ connect: CONNECT }, { connect: (call: Call) => serve(call, calls, events) });
  const keys = { private_key: Buffer.from(tls.key), cert_chain: Buffer.from(tls.certificate) };
  const credentials = grpc.ServerCredentials.createSsl(Buffer.from(tls.authority), [keys], true);
  try {
    await promisify(server.bindAsync.bind(server))(addressText(listen), credentials);
  } catch (error) {
    throw new BadInput(
      `cannot listen on ${addressText(listen)}: ${plainFailure(messageOf(error))}`,
    );
  }
  widenWindows(server);
  return {
    send: (site, bytes) => write(calls.get(site), bytes),
    isConnected: () => true,
    close: () => Promise.resolve(server.forceShutdown()),
  };
}

/**
 * The library sets the window for clients only. HTTP/2's default would hold each site to 64 kB a
 * round trip, however fast its line. A test fails if the library renames its field.
 */
function widenWindows(server: grpc.Server): void {
  const { http2Servers } = server as unknown as { http2Servers?: Map<Http2SecureServer, unknown> };
  for (const listener of http2Servers?.keys() ?? []) {
    listener.on("session", (session) => {
      session.settings({ initialWindowSize: WINDOW_BYTES });
      session.setLocalWindowSize(WINDOW_BYTES);
    });
  }
}

function serve(call: Call, calls: Map<string, Call>, events: HubEvents): void {
  const name = call.getAuthContext().sslPeerCertificate?.subjectaltname?.replace(/^email:/, "");
  const turnAway = (): void => {
    const details = "this certificate belongs to no site of the federation";
    call.emit("error", { code: grpc.status.PERMISSION_DENIED, details });
  };
  const site = events.siteOf(name ?? "");
  if (site === undefined) return turnAway();
  calls.get(site)?.end();
  calls.set(site, call);
  call.sendMetadata(new grpc.Metadata());
  const assembler = new Assembler();
  call.on("data", (frame: Uint8Array) => {
    if (events.siteOf(name!) !== site) return turnAway();
    const message = assembler.add(frame);
    if (message) events.message(site, message);
    else events.arriving?.(site);
  });
  call.on("end", () => call.end());
  call.on("close", () => {
    if (calls.get(site) !== call) return;
    calls.delete(site);
    events.lost(site);
  });
}

interface GrpcServer {
  address: Address;
  tls: TlsFiles;
  proxy?: string | undefined;
}

function clientOf({ address, tls }: GrpcServer, via: Address): grpc.Client {
  const [authority, key, certificate] = [tls.authority, tls.key, tls.certificate].map((pem) =>
    Buffer.from(pem),
  );
  return new grpc.Client(
    addressText(via),
    grpc.credentials.createSsl(authority, key, certificate),
    {
      ...CHANNEL,
      "grpc.ssl_target_name_override": serverNameOf(address),
      "grpc.default_authority": serverNameOf(address),
      "grpc.enable_http_proxy": 0,
      "grpc.use_local_subchannel_pool": 1,
    },
  );
}

export async function grpcLink(server: GrpcServer, events: LinkEvents): Promise<Link> {
  const route = await routeTo(server.address, server.proxy, events.disconnected);
  let call: grpc.ClientDuplexStream<Uint8Array, Uint8Array> | undefined;
  let isUp = false;
  let isClosed = false;
  let pause = REDIAL.first;
  let redial: NodeJS.Timeout | undefined;

  const dialLater = (reason: string): void => {
    isUp = false;
    if (isClosed) return;
    events.disconnected(plainFailure(reason));
    redial = setTimeout(dial, pause);
    pause = Math.min(2 * pause, REDIAL.longest);
  };
  const dial = (): void => {
    let client: grpc.Client;
    try {
      client = clientOf(server, route.address);
    } catch (error) {
      return dialLater(messageOf(error));
    }
    const assembler = new Assembler();
    call = client.makeBidiStreamRequest(CONNECT.path, asBuffer, asBuffer);
    call.on("metadata", () => {
      isUp = true;
      pause = REDIAL.first;
      events.connected();
    });
    call.on("data", (frame: Uint8Array) => {
      const message = assembler.add(frame);
      if (message) events.message(message);
    });
    // Every error comes with a status, which starts the next call.
    call.on("error", () => {});
    call.on("status", ({ details }: grpc.StatusObject) => {
      client.close();
      dialLater(details);
    });
  };
  dial();
  return {
    send: (bytes) => write(isUp ? call : undefined, bytes),
    close() {
      isClosed = true;
      clearTimeout(redial);
      call?.cancel();
      return Promise.resolve(route.close());
    },
  };
}
