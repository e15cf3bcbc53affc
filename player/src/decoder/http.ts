/** A stream on a web server, with or without ranges. No request needs a preflight, or a header to be exposed. */
import { GsseqError } from "./errors.ts";
import type { Bytes, Source } from "./source.ts";

const HEAD_SIZE = 1 << 14;
const RETRY_MILLISECONDS = [250, 1000];
const PARTIAL_CONTENT = 206;
const RANGE_NOT_SATISFIABLE = 416;

export async function httpSource(url: string, signal: AbortSignal): Promise<Source> {
  const name = nameInUrl(url);
  if (!URL.canParse(url, globalThis.location?.href)) throw new GsseqError("missing", `${url} is not a URL.`);

  async function get(range: string, signal: AbortSignal): Promise<Response> {
    const response = await fetch(url, { headers: { Range: `bytes=${range}` }, signal });
    if (response.ok) return response;
    await response.body?.cancel();
    throw refusal(name, response.status);
  }

  async function retried<T>(attempt: () => Promise<T>, signal: AbortSignal): Promise<T> {
    for (let tries = 0; ; tries++) {
      try {
        return await attempt();
      } catch (cause) {
        signal.throwIfAborted();
        const error = cause instanceof GsseqError ? cause : unreachable(name, cause);
        if (error.kind !== "network" || tries === RETRY_MILLISECONDS.length) throw error;
        await new Promise((resolve) => setTimeout(resolve, RETRY_MILLISECONDS[tries]));
      }
    }
  }

  async function* body(response: Response): AsyncGenerator<Bytes, void> {
    const reader = response.body?.getReader();
    try {
      for (let next = await reader?.read(); next && !next.done; next = await reader?.read()) yield next.value;
    } catch (cause) {
      signal.throwIfAborted();
      throw new GsseqError("network", `The download of ${name} broke off.`, { cause });
    } finally {
      reader?.cancel().catch(() => {});
    }
  }

  /** Another origin hides Content-Range, but not the Content-Length of a range without an end. */
  async function wholeSize(head: Response): Promise<number | undefined> {
    const stated = Number(head.headers.get("Content-Range")?.split("/")[1]);
    if (stated) return stated;
    const whole = await retried(() => get("0-", signal), signal);
    await whole.body?.cancel();
    return contentLength(whole);
  }

  async function read(start: number, end: number, signal: AbortSignal): Promise<Bytes> {
    const response = await get(`${start}-${end - 1}`, signal);
    const bytes = new Uint8Array(await response.arrayBuffer());
    // A cache that lacks the file may answer one range with the whole of it.
    return response.status === PARTIAL_CONTENT ? bytes : bytes.slice(start, end);
  }

  const head = await retried(() => get(`0-${HEAD_SIZE - 1}`, signal), signal);
  if (head.status !== PARTIAL_CONTENT) return { name, size: contentLength(head), isLocal: false, chunks: body(head) };

  const [first, size] = await Promise.all([head.arrayBuffer(), wholeSize(head)]);
  async function* chunks(): AsyncGenerator<Bytes, void> {
    yield new Uint8Array(first);
    if (first.byteLength < (size ?? Infinity)) yield* body(await retried(() => get(`${HEAD_SIZE}-`, signal), signal));
  }
  return {
    name,
    size,
    isLocal: false,
    chunks: chunks(),
    read: (start, end, signal) => retried(() => read(start, end, signal), signal),
  };
}

export function nameInUrl(url: string): string {
  const name = url.replace(/[?#].*/s, "").replace(/.*\//s, "");
  if (!name || /^(blob|data):/.test(url)) return "The stream";
  try {
    return decodeURIComponent(name);
  } catch {
    return name;
  }
}

function contentLength(response: Response): number | undefined {
  return Number(response.headers.get("Content-Length")) || undefined;
}

function refusal(name: string, status: number): GsseqError {
  if (status === RANGE_NOT_SATISFIABLE) return new GsseqError("cut", `${name} is empty or cut short.`);
  if (status === 404 || status === 410) return new GsseqError("missing", `${name} was not found on the server.`);
  if (status < 500) return new GsseqError("missing", `The server refused to send ${name} (HTTP ${status}).`);
  return new GsseqError("network", `The server failed to send ${name} (HTTP ${status}).`);
}

function unreachable(name: string, cause: unknown): GsseqError {
  const reasons = "Its server cannot be reached, or does not let this site read it (CORS)";
  return new GsseqError("network", `${name} could not be downloaded. ${reasons}.`, { cause });
}
