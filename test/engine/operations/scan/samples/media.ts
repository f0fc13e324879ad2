import { noise } from '../../../../support/random';
import { join, overwritten } from '../support';

const be = (value) => Buffer.of(value >>> 24, value >> 16, value >> 8, value);
const le = (value) => be(value).reverse();
export const zeros = (length) => Buffer.alloc(length);
export const times = (count, make) => join(...Array.from({ length: count }, (_, index) => make(index)));
const box = (type, ...parts) => join(be(join(...parts).length + 8), type, ...parts);
const chunk = (id, ...parts) => join(id, le(join(...parts).length), ...parts, zeros(join(...parts).length % 2));

function movie(brand) {
  const head = (at) => {
    const entry = box('avc1', zeros(78), box('avcC', '\x01\0\0\0\xff'));
    const table = box('stbl', box('stsd', be(0), be(1), entry), box('stco', be(0), be(2), be(at), be(at + 2005)));
    return join(box('ftyp', brand, be(0)), box('moov', box('trak', box('mdia', box('minf', table)))));
  };
  return join(
    head(head(0).length + 8),
    box(
      'mdat',
      times(2, (seed) => join(be(2001), '\x65', noise(2000, seed))),
    ),
  );
}

function page(flags, serial, number, body = noise(250, number)) {
  const bytes = join('OggS\0', [flags], zeros(8), le(serial), le(number), le(0), [1, body.length], body);
  return overwritten(bytes, 22, crcOf(bytes, 32, 0x04c11db7).reverse());
}

const frames = times(40, (seed) => join('\xff\xfb\x90\0', noise(413, seed)));
const ape = (flags) => join('APETAGEX', le(2000), le(46), le(1), le(flags), zeros(8));
const apeItem = join(le(2), le(0), 'Key\0ab');
const id3 = join('ID3\x03\0\0', be(20), zeros(20));
const movi = chunk(
  'LIST',
  'movi',
  times(6, (seed) => chunk('00dc', noise(501, seed))),
);
const pack = '\0\0\x01\xba\x44\0\x04\0\x04\x01\x01\x89\xc3\xf8';
const packets = times(6, (seed) => join(pack, '\0\0\x01\xe0\x02\0', noise(512, seed)));

export const element = (id, ...parts) => join(id, be(0x10000000 + join(...parts).length), ...parts);
const cluster = element(
  '\x1f\x43\xb6\x75',
  times(6, (seed) => element('\xa3', noise(400, seed))),
);
export const ebml = (docType) => element('\x1a\x45\xdf\xa3', element('\x42\x82', docType));
const matroska = (docType) =>
  join(ebml(docType), element('\x18\x53\x80\x67', element('\x16\x54\xae\x6b'), cluster, cluster));

function crcOf(bytes, width, polynomial) {
  let crc = 0;
  for (const byte of bytes) {
    crc ^= byte << 24;
    for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? polynomial << (32 - width) : 0);
  }
  return be(crc).subarray(0, width / 8);
}

/** 256 stereo samples: one channel as it is, the other Rice-coded. */
function flacFrame(number) {
  const head = join('\xff\xf8\x89\x18', [number]);
  const codes = [...noise(256, number)].map((byte) => `${'0'.repeat(byte & 3)}1${byte >> 7}`).join('');
  const residual = `0000000001${codes}`.match(/.{1,8}/g).map((bits) => parseInt(bits.padEnd(8, '0'), 2));
  const frame = join(head, crcOf(head, 8, 7), '\x02', noise(512, number), '\x10', residual);
  return join(frame, crcOf(frame, 16, 0x8005));
}

export const SAMPLES = [
  ['mkv', matroska('matroska')],
  ['webm', matroska('webm')],
  [
    'flac',
    join('fLaC\x80\0\0\x22\x01\0\x01\0', zeros(6), '\x0a\xc4\x42\xf0', be(2560), zeros(16), times(10, flacFrame)),
  ],
  ['mp4', movie('isom')],
  ['mov', movie('qt  ')],
  ['m4a', movie('M4A ')],
  ['3gp', movie('3gp4')],
  ['heic', join(box('ftyp', 'heic', be(0)), box('meta', zeros(40)), box('mdat', noise(900)))],
  ['avif', join(box('ftyp', 'mif1', be(0), 'avif'), box('meta', zeros(40)), box('mdat', noise(900)))],
  ['wav', chunk('RIFF', 'WAVE', chunk('fmt ', zeros(16)), chunk('data', noise(901)))],
  ['wav', join('RF64', le(-1), 'WAVE', chunk('ds64', le(948), le(0), le(900), zeros(16)), 'data', le(-1), noise(900))],
  ['webp', chunk('RIFF', 'WEBP', chunk('VP8L', noise(900)))],
  ['avi', join(chunk('RIFF', 'AVI ', chunk('LIST', 'hdrl'), movi), chunk('RIFF', 'AVIX', movi))],
  ['aiff', join('FORM', be(912), 'AIFF', 'SSND', be(900), noise(900))],
  [
    'ogv',
    join(
      page(2, 1, 0, join('\x01vorbis')),
      page(2, 2, 0, join('\x80theora')),
      page(4, 1, 1),
      page(0, 2, 1),
      page(4, 2, 2),
    ),
  ],
  ['mp3', join(id3, frames, ape(0xa0000000), apeItem, ape(0x80000000), 'TAG', zeros(125))],
  ['mp3', join(id3, frames, apeItem, ape(0))],
  ['mp3', join('\xff\xfb\x90\0', zeros(32), 'Xing', be(1), be(40), zeros(369), frames)],
  ['mpg', join(pack, '\0\0\x01\xbb\0\x06', zeros(6), packets, '\0\0\x01\xb9')],
];

export const transportStream = (prefix) =>
  times(40, (index) => join(prefix, index % 9 ? 'G\x01\0\x10' : 'G@\0\x10', noise(184, index)));
