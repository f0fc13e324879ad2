import type { Signature } from '../signature';
import { jpeg } from './jpeg';
import { pdf } from './pdf';
import { pictures } from './pictures';
import { png } from './png';
import { zip } from './zip';

/** Every type of file that the scan finds. */
export const carvers: readonly Signature[] = [jpeg, png, pdf, zip, ...pictures];
