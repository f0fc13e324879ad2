import { StrataError } from '../../../../core/errors';
import { levelName, LINEAR, MAX_ROLES, type ArrayShape } from '../layouts';
import { roundDown, SECTOR } from '../units';
import type { Geometry } from './api';
import { raid0Geometry } from './raid0';
import { raid10Geometry } from './raid10';
import { parityGeometry } from './raid456';
import { linearGeometry, mirrorGeometry } from './simple';

function geometryOfLevel(shape: ArrayShape, dataSizes: readonly number[]): Geometry {
  const { level, chunkSize } = shape;
  if (level === 1) return mirrorGeometry(shape);
  if (![LINEAR, 0, 4, 5, 6, 10].includes(level)) throw new StrataError(`Strata does not read ${levelName(level)}`);
  if (chunkSize % SECTOR !== 0 || (chunkSize === 0 && level !== LINEAR)) {
    throw new StrataError(`its chunk size of ${chunkSize} bytes is not valid`);
  }
  const sizes = dataSizes.map((size) => roundDown(size, chunkSize || SECTOR));
  if (level === LINEAR) return linearGeometry(shape, sizes);
  if (level === 0) return raid0Geometry(shape, sizes);
  return level === 10 ? raid10Geometry(shape) : parityGeometry(shape);
}

/** `dataSizes` are those of the members' data areas, by role. A shape that Linux would not run is refused. */
export function geometryOf(shape: ArrayShape, dataSizes: readonly number[]): Geometry {
  const { roleCount, componentSize } = shape;
  if (roleCount < 1 || roleCount > MAX_ROLES) throw new StrataError(`it claims to have ${roleCount} members`);
  const largest = Math.max(componentSize, ...dataSizes);
  if (largest * roleCount > Number.MAX_SAFE_INTEGER) throw new StrataError('it claims to be larger than 8 PiB');
  return geometryOfLevel(shape, dataSizes);
}
