import { StrataError } from '../../../core/errors';
import type { Writing } from '../../api/editor';
import { repair } from '../check/repair';
import { BufferedStore } from '../device';
import { BLOCK_SIZES } from '../records';
import { TreediskEditor } from './editor';
import { createTreedisk } from './mkfs';

export const writing: Writing = {
  title: 'Treedisk',
  features: { folders: false, snapshots: false, cleanPolicies: [] },
  crashSafe: false,
  sizes: { min: 16 * 1024, usual: 8 * 1024 * 1024 },
  settings: [
    { key: 'blockSize', label: 'Block size', choices: BLOCK_SIZES },
    { key: 'inodes', label: 'Inodes', choices: [64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384] },
  ],
  mkfs(store, { label, settings = {} }) {
    if (label) throw new StrataError('a treedisk has no label; leave it out', 'EINVAL');
    const device = new BufferedStore(store, Number(settings.blockSize ?? 512));
    createTreedisk(device, Number(settings.inodes ?? 128));
    device.flush();
  },
  edit: (store, options) => new TreediskEditor(store, options),
  repair,
};
