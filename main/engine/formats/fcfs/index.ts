import type { Driver } from '../../volume/driver';
import { check } from './check';
import { rescue } from './rescue';
import { findHeader } from './superblock';
import { signatures } from './view/signatures';
import { mount } from './view/volume';
import { writing } from './write/writing';

export const fcfs: Driver = {
  format: 'fcfs',
  signatures,

  probe(source, options) {
    const header = findHeader(source, options?.format === 'fcfs' ? 'search' : 'glance');
    if (!header) return { found: false, reason: 'there is no FCFS superblock, backup or onode' };
    const { geometry, label } = header;
    return {
      found: true,
      variant: 'FCFS',
      label,
      size: geometry.blocks * geometry.blockSize,
      bySpare: (header.block ?? Infinity) > 1,
    };
  },

  mount,
  check,
  rescue,
  writing,
};
