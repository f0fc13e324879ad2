import type { Signature } from '../../../../core/signature';
import { asf } from './asf';
import { chunked } from './chunked';
import { flac } from './flac';
import { flv } from './flv';
import { isoMedia } from './iso';
import { matroska } from './matroska';
import { mp3 } from './mp3';
import { mpeg } from './mpeg';
import { ogg } from './ogg';
import { transport } from './transport';

/** Sound and video, and the pictures that share their containers. */
export const media: readonly Signature[] = [
  ...isoMedia,
  ...chunked,
  ogg,
  ...mp3,
  mpeg,
  ...transport,
  matroska,
  flac,
  ...asf,
  flv,
];
