/* eslint-disable @typescript-eslint/no-require-imports -- only `require` loads a module on first use and at once */

import type { Source } from '../core/source';
import type { Layer } from './api';
import { hasMagic as hasLuksMagic } from './luks/magic';
import { hasMagic as hasLvmMagic } from './lvm/magic';
import { hasMagic as hasMdMagic } from './md/magic';

export { endsWithSuperblock as endsWithRaidSuperblock } from './md/magic';

export interface RegisteredLayer {
  /** The name of its folder, as `within` lists it. */
  readonly type: string;
  /** A few small reads that rule out nearly every source, so that the layer's code need not be loaded. */
  hasMagic(source: Source): boolean;
  load(): Layer;
}

/** Every layer, in the order that they are probed. A member of a mirror may also show the header of what it holds. */
// prettier-ignore
export const layers: readonly RegisteredLayer[] = [
  { type: 'md', hasMagic: hasMdMagic, load: () => (require('./md') as { md: Layer }).md },
  { type: 'luks', hasMagic: hasLuksMagic, load: () => (require('./luks') as { luks: Layer }).luks },
  { type: 'lvm', hasMagic: hasLvmMagic, load: () => (require('./lvm') as { lvm: Layer }).lvm },
];
