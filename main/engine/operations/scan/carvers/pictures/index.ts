import type { Signature } from '../../../../core/signature';
import { bmp } from './bmp';
import { gif } from './gif';
import { ico } from './ico';
import { pnm } from './pnm';
import { psd } from './psd';
import { raf } from './raf';
import { rw2 } from './rw2';
import { tiff } from './tiff';
import { xcf } from './xcf';

export const pictures: readonly Signature[] = [...bmp, ...gif, ...ico, ...pnm, ...psd, ...raf, ...rw2, ...tiff, ...xcf];
