import type { Signature } from '../../../core/signature';
import { archives } from './archives';
import { documents } from './documents';
import { jpeg } from './jpeg';
import { media } from './media';
import { pdf } from './pdf';
import { pictures } from './pictures';
import { png } from './png';
import { system } from './system';
import { text } from './text';
import { zip } from './zip';

/** Every type of file that the scan finds. */
export const carvers: readonly Signature[] = [
  jpeg,
  png,
  pdf,
  zip,
  ...pictures,
  ...media,
  ...archives,
  ...system,
  ...documents,
  text,
];
