import { noise } from '../../../../support/random';
import { join, overwritten } from '../support';

const le32 = (...all) => Buffer.from(Int32Array.from(all).buffer);
const filled = (length, fill, ...parts) => overwritten(Buffer.alloc(length, fill), 0, join(...parts));

function entry(name, type, { child = -1, start = -2, length = 0 }) {
  const title = filled(64, 0, Buffer.from(name, 'utf16le'));
  return join(title, [name.length * 2 + 2, 0, type, 1], le32(-1, -1, child), Buffer.alloc(36), le32(start, length, 0));
}

/** The table, the directory, and one stream of eight sectors. */
function ole(stream) {
  const fields = join('\x3e\0\x03\0\xfe\xff\x09\0\x06\0', Buffer.alloc(10), le32(1, 1, 0, 4096, -2, 0, -2, 0, 0));
  return join(
    filled(512, 0xff, '\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1', Buffer.alloc(16), fields),
    filled(512, 0xff, le32(-3, -2, 3, 4, 5, 6, 7, 8, 9, -2)),
    filled(512, 0, entry('Root Entry', 5, { child: 1 }), entry(stream, 2, { start: 2, length: 4096 })),
    noise(4096),
  );
}

const sqlite = join(
  filled(100, 0, 'SQLite format 3\0\x02\0\x01\x01\0@  ', le32(0, 2).swap32()),
  filled(412, 0, '\x05\0\0\0\0\x02\0\0\0\0\0\x02'),
  filled(512, 0, '\x0d\0\0\0\0\x02\0\0'),
);

export const SAMPLES = [
  ['doc', ole('WordDocument')],
  ['xls', ole('Workbook')],
  ['ppt', ole('PowerPoint Document')],
  ['ole', ole('Other')],
  ['rtf', join('{\\rtf1\\ansi{\\b a\\}b\\\\}{\\pict\\bin3 }\0}}', 'text '.repeat(900), '}')],
  ['sqlite', sqlite],
];
