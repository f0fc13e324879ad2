import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { crc32, deflateSync } from 'node:zlib';
import { DamageError } from '../../../../main/engine/core/errors';
import { bufferSource } from '../../../../main/engine/core/source';
import { scan } from '../../../../main/engine/operations/scan/scan';
import { native } from '../../../support/native';
import { noise } from '../../../support/random';

export const join = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part, 'latin1')));

/** Filled up to whole sectors. */
export const padded = (bytes) => join(bytes, Buffer.alloc(-bytes.length & 511));

export const hitsIn = (bytes, options = {}) => [...scan(bufferSource(bytes), options)];

/** Offset, length and state of each hit. */
export const spansIn = (bytes, options = {}) =>
  hitsIn(bytes, options).map((hit) => [hit.offset, hit.length, hit.state]);

export function overwritten(bytes, at, patch) {
  const copy = Buffer.from(bytes);
  copy.set(patch, at);
  return copy;
}

/** A source that fails any read that touches `from` to `to`. */
export function withBadStretch(bytes, from, to) {
  const source = bufferSource(bytes);
  return {
    size: source.size,
    readInto(offset, target) {
      if (offset < to && offset + target.length > from) throw new DamageError('bad sector', undefined, offset);
      source.readInto(offset, target);
    },
  };
}

export function makeJpeg(flags = [], { width = 203, height = 149, pixels = noise(width * height * 3, width) } = {}) {
  return native('cjpeg', flags, { input: join(`P6 ${width} ${height} 255\n`, pixels), encoding: 'buffer' });
}

export function withSegment(jpeg, marker, body) {
  const head = Buffer.of(0xff, marker, (body.length + 2) >> 8, (body.length + 2) & 0xff);
  return join(jpeg.subarray(0, 2), head, body, jpeg.subarray(2));
}

export function pngChunk(type, data = Buffer.alloc(0)) {
  const chunk = join(Buffer.alloc(4), type, data, Buffer.alloc(4));
  chunk.writeUInt32BE(data.length);
  chunk.writeUInt32BE(crc32(chunk.subarray(4, -4)), chunk.length - 4);
  return chunk;
}

export const PNG_START = join(
  '\x89PNG\r\n\x1a\n',
  pngChunk('IHDR', Buffer.of(0, 0, 0, 99, 0, 0, 0, 60, 8, 0, 0, 0, 0)),
);

export function makePng(seed = 0, extra = Buffer.alloc(0)) {
  const data = deflateSync(noise(100 * 60, seed).map((byte, index) => (index % 100 === 0 ? 0 : byte)));
  const pixels = [data.subarray(0, 4000), data.subarray(4000)].map((part) => pngChunk('IDAT', part));
  return join(PNG_START, extra, ...pixels, pngChunk('IEND'));
}

/** Adds a revision with these objects, by number, to `before`. */
export function withRevision(before, objects) {
  let text = before.toString('latin1');
  const previous = [...text.matchAll(/startxref\n(\d+)/g)].at(-1)?.[1];
  let table = 'xref\n0 1\n0000000000 65535 f \n';
  for (const [number, body] of Object.entries(objects)) {
    table += `${number} 1\n${String(text.length).padStart(10, '0')} 00000 n \n`;
    text += `${number} 0 obj\n${body}\nendobj\n`;
  }
  const trailer = `trailer\n<< /Size 9 /Root 1 0 R ${previous ? `/Prev ${previous} ` : ''}>>\n`;
  return join(text, table, trailer, `startxref\n${text.length}\n%%EOF\n`);
}

export function makePdf(content = noise(3000)) {
  return withRevision(join('%PDF-1.4\n'), {
    1: '<< /Type /Catalog /Pages 2 0 R >>',
    2: '<< /Type /Pages /Kids [3 0 R] /Count 1 >>',
    3: '<< /Type /Page /Parent 2 0 R /MediaBox [0 0 9 9] /Resources << >> /Extra 4 0 R >>',
    4: `<< /Length ${content.length} >>\nstream\n${content.toString('latin1')}\nendstream`,
  });
}

/** Zips `files`, by name, in a new `folder`. Through a pipe, zip has to write data descriptors. */
export function makeZip(folder, files, flags = [], { piped = false, input = undefined } = {}) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    writeFileSync(path.join(folder, name), content);
  }
  const args = ['-q', ...flags, piped ? '-' : 'out.zip', ...Object.keys(files)];
  const output = native('zip', args, { cwd: folder, encoding: 'buffer', input: input && Buffer.from(input) });
  return piped ? output : readFileSync(path.join(folder, 'out.zip'));
}
