/* Makes a readable device from its description. */

import { deviceTitle } from '../../../shared/devices';
import { DamageError, StrataError } from '../core/errors';
import { checkRange, sliceSource, specOf, type Source, type SourceSpec } from '../core/source';
import type { Layer, MappedDevice, OpenContext } from '../layers/api';
import { layers } from '../layers/registry';
import type { DeviceSpec } from './plan';

export interface Device {
  readonly spec: DeviceSpec;
  readonly source: Source;
  /** How its bytes lie in its parents. An added disk and a container's snapshot have none. */
  readonly mapping?: MappedDevice;
}

/** All that another thread needs to call `openDevice`. Unlike a `DeviceSpec`, it holds keys. */
export interface LayerDeviceSpec extends Pick<OpenContext, 'keys' | 'verify'> {
  kind: 'device';
  device: DeviceSpec;
  /** The whole device that each of `device.parents` lies on. */
  parents: SourceSpec[];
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

function describe(
  device: DeviceSpec,
  size: number,
  sourceOf: (device: string | undefined) => Source,
  { keys, verify }: OpenContext,
): SourceSpec | undefined {
  const parents = device.parents.flatMap((parent) => specOf(sourceOf(parent.device)) ?? []);
  if (parents.length < device.parents.length) return undefined;
  const whole: LayerDeviceSpec = { kind: 'device', device, parents, keys, verify };
  return { whole, offset: 0, size };
}

/** `sourceOf` gives the bytes of a parent device by its id. */
export function openDevice(
  spec: DeviceSpec,
  sourceOf: (device: string | undefined) => Source,
  context: OpenContext,
): Device {
  const parents = spec.parents.map(({ device, offset, length }) => sliceSource(sourceOf(device), offset, length));
  const mapping = loadLayer(spec.type).open(spec.table, parents, context);
  const source = withOwnOffsets(spec, mapping.source);
  let described: SourceSpec | undefined;
  source.spec = () => (described ??= describe(spec, source.size, sourceOf, context));
  return { spec, source, mapping };
}
