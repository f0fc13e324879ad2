/* Makes a readable device from its description. */

import { deviceTitle } from '../../../shared/devices';
import { DamageError, StrataError } from '../core/errors';
import { checkRange, sliceSource, type Source } from '../core/source';
import type { Layer, MappedDevice, OpenContext } from '../layers/api';
import { layers } from '../layers/registry';
import type { DeviceSpec } from './plan';

export interface Device {
  readonly spec: DeviceSpec;
  readonly source: Source;
  /** How its bytes lie in its parents. An added disk and a container's snapshot have none. */
  readonly mapping?: MappedDevice;
}

export function loadLayer(type: string): Layer {
  const registered = layers.find((each) => each.type === type);
  if (!registered) throw new StrataError(`there is no layer called "${type}"`, 'ENOTSUP');
  return registered.load();
}

/** An error from below carries an offset in a parent, which would be taken for one in this device. */
function withOwnOffsets(spec: DeviceSpec, source: Source): Source {
  return {
    size: source.size,
    readInto(offset: number, target: Uint8Array): void {
      checkRange(source, offset, target.length);
      try {
        source.readInto(offset, target);
      } catch (error) {
        if (!(error instanceof DamageError)) throw error;
        throw new DamageError(`${deviceTitle(spec)} cannot give these bytes: ${error.message}`, undefined, offset);
      }
    },
  };
}

/** `sourceOf` gives the bytes of a parent device by its id. */
export function openDevice(
  spec: DeviceSpec,
  sourceOf: (device: string | undefined) => Source,
  context: OpenContext,
): Device {
  const parents = spec.parents.map(({ device, offset, length }) => sliceSource(sourceOf(device), offset, length));
  const mapping = loadLayer(spec.type).open(spec.table, parents, context);
  return { spec, source: withOwnOffsets(spec, mapping.source), mapping };
}
