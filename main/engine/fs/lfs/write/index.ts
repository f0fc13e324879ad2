import type { Writing } from '../../api/editor';
import { repair } from '../check';
import { MIN_SEGMENTS, SEGMENT } from '../layout';
import { LfsFileSystem } from './filesystem';
import { mkfsLfs } from './mkfs';

export const writing: Writing = {
  title: 'Log-structured file system',
  features: {
    folders: true,
    snapshots: true,
    cleanPolicies: [
      { key: 'cost-benefit', label: 'Cost-benefit' },
      { key: 'greedy', label: 'Greedy' },
      { key: 'neighbourhood', label: 'Neighbourhood' },
    ],
  },
  crashSafe: true,
  sizes: { min: MIN_SEGMENTS * SEGMENT, usual: 256 * SEGMENT },
  mkfs: mkfsLfs,
  edit: (store, options) => new LfsFileSystem(store, options),
  repair,
};
