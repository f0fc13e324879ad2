import type { Finding } from '../../../../core/signature';
import type { Reader } from '../../reader';
import { finding, named, signatures } from '../walk';
import { STRIPS, SUB_IFDS, TiffWalk, TILES, type Directory } from './tiff-walk';

const [WIDTH, HEIGHT, MAKE, DNG_VERSION] = [256, 257, 271, 50706];

function kindOf(reader: Reader, walk: TiffWalk, first: Directory): string {
  if (first.has(DNG_VERSION)) return 'dng';
  if (reader.text(8, 3) === 'CR\x02') return 'cr2';
  if (/R/.test(reader.text(2, 2))) return 'orf';
  const make = reader.text(first.get(MAKE)?.at ?? 0, 5);
  // Cameras and scanners also put their names in plain TIFF files, which have no sub-images.
  if (walk.values(first, SUB_IFDS).length === 0) return 'tiff';
  return make === 'NIKON' ? 'nef' : make.startsWith('SONY') ? 'arw' : 'tiff';
}

function carve(reader: Reader): Finding | undefined {
  const walk = new TiffWalk(reader);
  const [first] = walk.directories;
  // Exif blocks have the same header, and no pixels.
  const [largest] = walk.directories
    .filter((directory) => directory.has(STRIPS) || directory.has(TILES))
    .map((directory) => [WIDTH, HEIGHT].map((tag) => walk.values(directory, tag)[0] ?? 0))
    .sort(([a = 0], [b = 0]) => b - a);
  if (!first || !largest?.every(Boolean)) return undefined;
  const type = kindOf(reader, walk, first);
  const title = `${type.toUpperCase()} ${type === 'tiff' ? 'image' : 'camera raw image'}, ${largest.join(' × ')}`;
  return { ...finding(reader, type === 'tiff' ? 'tif' : type, title, walk), type };
}

export const tiff = named(
  signatures('tiff', ['II*\0', 'MM\0*', 'II+\0\x08\0', 'MM\0+\0\x08', 'IIRO', 'IIRS', 'MMOR'], carve),
  { narrows: ['dng', 'cr2', 'orf', 'nef', 'arw'], extensions: ['tif'] },
);
