import type { Problem, VolumeInfo } from '../../../shared/model';
import { StrataError } from '../core/errors';
import type { Source } from '../core/source';
import type { KeyChain } from '../layers/api';
import { openDevice, type Device } from './device';
import type { DeviceSpec } from './plan';
import { VolumeSystem } from './volume-system';

/** The open devices of one graph, each with its volumes. */
export class DeviceStore {
  private readonly specsById = new Map<string, DeviceSpec>();
  private readonly openers = new Map<string, () => Source>();
  private readonly opened = new Map<string, Device>();
  private readonly systemsById = new Map<string, VolumeSystem>();
  /** The problems met while a device's volumes were listed. They are reported only if the user looks at the device. */
  private readonly heldProblems = new Map<string, [Problem, VolumeInfo | undefined][]>();

  constructor(
    /** The device that all others are found on. */
    readonly root: VolumeSystem,
    readonly keys: KeyChain,
  ) {}

  /** Every device but the root, each after its parents. Snapshots are included. */
  get specs(): DeviceSpec[] {
    return [...this.specsById.values()];
  }

  /** The root, and every device that is no snapshot. */
  get systems(): VolumeSystem[] {
    return [this.root, ...this.systemsById.values()];
  }

  /** Adds a device and lists its volumes. `open` is given for one that no layer makes. A snapshot is opened only on first use. */
  add(spec: DeviceSpec, open?: () => Source): VolumeSystem | undefined {
    this.specsById.set(spec.id, spec);
    if (open) this.openers.set(spec.id, open);
    if (spec.snapshot) return undefined;
    this.heldProblems.set(spec.id, []);
    const system = new VolumeSystem(this.device(spec.id).source, {
      ...this.root.formatOptions,
      numbering: this.root.numbering,
      identity: { device: spec.id, within: this.layersOf(spec), name: spec.name },
      report: (problem, volumeInfo) => this.report(spec.id, problem, volumeInfo),
    });
    this.systemsById.set(spec.id, system);
    return system;
  }

  spec(id: string | undefined): DeviceSpec | undefined {
    return id === undefined ? undefined : this.specsById.get(id);
  }

  device(id: string): Device {
    let device = this.opened.get(id);
    if (!device) {
      const spec = this.spec(id);
      if (!spec) throw new StrataError(`there is no device ${id}; "strata info" lists the devices`, 'ENOENT');
      const open = this.openers.get(id);
      device = open ? { spec, source: open() } : this.openLayerDevice(spec);
      this.opened.set(id, device);
    }
    return device;
  }

  /** Undefined for a snapshot, and for an id that this store does not have. */
  system(id: string | undefined): VolumeSystem | undefined {
    return id === undefined || id === this.root.device ? this.root : this.systemsById.get(id);
  }

  /** Reports the problems that were held back for a device. Its later ones are reported at once. */
  releaseProblems(id: string): void {
    const held = this.heldProblems.get(id) ?? [];
    this.heldProblems.delete(id);
    for (const [problem, volumeInfo] of held) this.root.options.report?.(problem, volumeInfo);
  }

  /** The types of the layers that lead to a device, outermost first. An added disk counts only as the last of them. */
  layersOf({ type, parents }: DeviceSpec): string[] {
    const parent = this.spec(parents[0]?.device);
    return parent && parent.parents.length > 0 ? [...this.layersOf(parent), type] : [type];
  }

  private openLayerDevice(spec: DeviceSpec): Device {
    const { id: device } = spec;
    return openDevice(spec, (parent) => this.system(parent)!.source, {
      keys: this.keys,
      verify: this.root.options.verify !== false,
      report: (problem) => this.report(device, problem.offset === undefined ? problem : { ...problem, device }),
    });
  }

  private report(id: string, problem: Problem, volumeInfo?: VolumeInfo): void {
    const held = this.heldProblems.get(id);
    if (held) held.push([problem, volumeInfo]);
    else this.root.options.report?.(problem, volumeInfo);
  }
}
