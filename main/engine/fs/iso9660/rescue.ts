import { readBytes } from '../../core/source';
import type { Rescue } from '../api/rescue';
import { FIRST_DESCRIPTOR, TYPE } from './records';

/** A primary descriptor lies at a fixed distance from the start of its volume. */
export const rescue: Rescue = {
  startsOf: (disk, { offset }) => (readBytes(disk, offset, 1)[0] === TYPE.primary ? [offset - FIRST_DESCRIPTOR] : []),
};
