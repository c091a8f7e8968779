const { port1: nowhere } = new MessageChannel();
nowhere.close();

/**
 * Frees the whole buffer behind the bytes now, so that the next one reuses memory that is still in
 * the processor's cache. Node 20 has no ArrayBuffer.transfer, but a closed port drops what it takes.
 */
export function discard({ buffer }: Uint8Array): void {
  nowhere.postMessage(null, [buffer as ArrayBuffer]);
}
