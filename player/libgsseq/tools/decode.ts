/** Decodes a stream's file into PLY files, holding one GoF's bytes at a time. */
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { Gof, type Level, type Library, Stream } from "../wasm/binding.ts";
import { plyFile } from "./ply.ts";

/** Gives the bytes of each GoF, and those before a fault before it throws. */
async function* gofsOf(stream: Stream, path: string): AsyncGenerator<Uint8Array> {
  let chunks: Buffer[] = [];
  let unread: Buffer = Buffer.alloc(0);
  let offset = 0;
  let given = 0;
  for await (const chunk of fs.createReadStream(path, { highWaterMark: 1 << 20 })) {
    chunks.push(chunk);
    unread = Buffer.concat([unread, chunk]);
    try {
      unread = unread.subarray(stream.read(unread));
    } finally {
      for (const gof of stream.gofs(given)) {
        const bytes = (chunks.length === 1 && chunks[0]) || Buffer.concat(chunks);
        const end = gof.offset + gof.size - offset;
        yield bytes.subarray(end - gof.size, end);
        chunks = [bytes.subarray(end)];
        offset += end;
        given++;
      }
    }
  }
  stream.finish();
}

/** The file gets its name only once it is whole. */
function save(folder: string, name: string, contents: Uint8Array): void {
  const path = join(folder, name);
  const staging = join(folder, `.gsdec-${process.pid}.part`);
  if (fs.lstatSync(path, { throwIfNoEntry: false })) throw new Error(`${path} exists`);
  fs.mkdirSync(dirname(path), { recursive: true });
  const file = fs.openSync(staging, "wx");
  try {
    fs.writeFileSync(file, contents);
    fs.closeSync(file);
    fs.renameSync(staging, path);
  } catch (error) {
    fs.rmSync(staging);
    throw error;
  }
}

/** Without a folder it writes nothing. It says whether a file lacks other elements that the stream has. */
export async function decodeFile(library: Library, level: Level, path: string, folder?: string): Promise<boolean> {
  const stream = new Stream(library, level);
  let lacksElements = false;
  for await (const bytes of gofsOf(stream, path)) {
    const gof = new Gof(library, bytes, { level });
    for (let t = 0; t < gof.frameCount; t++) {
      const frame = gof.next();
      const floats = gof.floats();
      if (!folder) continue;
      save(folder, frame.name, plyFile(frame, gof.layout, floats));
      lacksElements ||= gof.layout.hasOtherElements;
    }
    gof.close();
  }
  stream.close();
  return lacksElements;
}
