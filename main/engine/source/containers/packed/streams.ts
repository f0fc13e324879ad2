import { decodeBzip2, startsBzip2 } from '../../../codec/bzip2';
import { decodeGzip, startsGzip } from '../../../codec/gzip';
import { Input } from '../../../codec/stream';
import { decodeXz, startsXz } from '../../../codec/xz';
import { decodeFrames, nextFrame } from '../../../codec/zstd';
import { attempt } from '../../../errors';
import { peek } from '../../peek';
import { bufferSource, type Source } from '../../source';
import type { Container } from '../container';
import { xzParts, zstdParts } from './indexes';
import { seek, type Part } from './seek';
import { unpack, type Packing } from './unpack';

function compressed(packing: Packing, starts: (head: Buffer) => boolean, list?: (file: Source) => Part[]): Container {
  const { name } = packing;
  return {
    name,
    packed: true,
    recognises: (file) => starts(peek(file, 0, 512)),
    open: (file, context) => (list && seek(file, context, name, () => list(file))) ?? unpack(file, context, packing),
  };
}

function startsZstd(head: Buffer): boolean {
  const ignore = (): void => undefined;
  return attempt(ignore, 'zstd', () => nextFrame(new Input(bufferSource(head)))) ?? false;
}

export const gzip = compressed({ name: 'gzip', tool: 'gzip -dc', decode: decodeGzip }, startsGzip);
export const bzip2 = compressed({ name: 'bzip2', tool: 'bzip2recover', decode: decodeBzip2 }, startsBzip2);
export const xz = compressed({ name: 'xz', tool: 'xz -dc', decode: decodeXz }, startsXz, xzParts);
export const zstd = compressed({ name: 'zstd', tool: 'zstd -dc', decode: decodeFrames }, startsZstd, zstdParts);
