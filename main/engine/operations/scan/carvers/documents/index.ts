import type { Signature } from '../../../../core/signature';
import { ole } from './ole';
import { rtf } from './rtf';
import { sqlite } from './sqlite';

export const documents: readonly Signature[] = [...ole, ...rtf, ...sqlite];
