import type { Signature } from '../../../../core/signature';
import { compressed } from './compressed';
import { rar } from './rar';
import { sevenZip } from './seven-zip';
import { tar } from './tar';

export const archives: readonly Signature[] = [tar, ...compressed, sevenZip, rar];
