import type { ByteRange } from '../../shared/model';
import { contentShape, type ContentRef } from '../../shared/requests';
import type { Service } from '../service/service';
import { failureOf } from './failure';

export type MediaService = Pick<Service, 'query'>;

const CHUNK = 512 * 1024;

const HEADERS = {
  'Accept-Ranges': 'bytes',
  'Cache-Control': 'no-store',
  'Content-Security-Policy': "default-src 'none'; sandbox",
  'X-Content-Type-Options': 'nosniff',
};

function failure(status: number, message: string, headers = {}): Response {
  return new Response(message, { status, headers: { ...HEADERS, ...headers, 'Content-Type': 'text/plain' } });
}

function sourceOf(url: string): ContentRef | undefined {
  try {
    return contentShape.parse(JSON.parse(new URL(url).searchParams.get('source') ?? ''));
  } catch {
    return undefined;
  }
}

/** RFC 9110 lets a server ignore a Range header, so anything but one well-formed range gives undefined. */
function requestedRange(header: string | null, size: number): ByteRange | undefined {
  const [, first = '', last = ''] = /^bytes=(\d*)-(\d*)$/.exec(header ?? '') ?? [];
  if (first === '' && last === '') return undefined;
  if (first !== '' && last !== '' && Number(last) < Number(first)) return undefined;
  const offset = first === '' ? Math.max(0, size - Number(last)) : Number(first);
  const end = first === '' || last === '' ? size : Math.min(size, Number(last) + 1);
  return { offset, length: Math.max(0, end - offset) };
}

/** Streams a range only as fast as the page consumes it. Bytes that cannot be read end the stream with an error. */
async function stream(service: MediaService, source: ContentRef, range: ByteRange): Promise<ReadableStream> {
  const end = range.offset + range.length;
  let offset = range.offset;
  const next = async (): Promise<Uint8Array> => {
    const length = Math.min(CHUNK, end - offset);
    const { bytes, unreadable } = await service.query('read', { source, offset, length });
    if (unreadable[0]) throw new Error(`Byte ${unreadable[0].offset} cannot be read: ${unreadable[0].reason}`);
    if (bytes.length < length) throw new Error(`The data ends early, at byte ${offset + bytes.length}`);
    offset += length;
    return bytes;
  };
  // The first chunk is read before the headers are sent, so that the commonest failure gets an HTTP error status.
  const first = await next();
  return new ReadableStream({
    start: (controller) => controller.enqueue(first),
    pull: async (controller) => (offset < end ? controller.enqueue(await next()) : controller.close()),
  });
}

/** Answers a URL made by `mediaUrl`. */
export async function serveMedia(service: MediaService, request: Request): Promise<Response> {
  const source = sourceOf(request.url);
  if (!source) return failure(400, 'The URL names no source');
  try {
    const { kind, mime, size } = await service.query('sniff', { source });
    if (kind !== 'image' && kind !== 'audio' && kind !== 'video') return failure(415, 'Not a picture, sound or film');
    const part = requestedRange(request.headers.get('Range'), size);
    if (part?.length === 0) return failure(416, 'The range is past the end', { 'Content-Range': `bytes */${size}` });
    const range = part ?? { offset: 0, length: size };
    return new Response(await stream(service, source, range), {
      status: part ? 206 : 200,
      headers: {
        ...HEADERS,
        'Content-Type': mime,
        'Content-Length': String(range.length),
        ...(part && { 'Content-Range': `bytes ${part.offset}-${part.offset + part.length - 1}/${size}` }),
      },
    });
  } catch (error) {
    return failure(500, failureOf(error).message);
  }
}
