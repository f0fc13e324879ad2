import type { Signature } from '../../../../core/signature';
import { captures } from './capture';
import { elf } from './elf';
import { pe } from './pe';
import { pem, script } from './text';

export const system: readonly Signature[] = [script, pem, elf, pe, ...captures];
