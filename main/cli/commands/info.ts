import type { Command } from 'commander';
import type { Property, Slot } from '../../../shared/model';
import { formatCount, formatSize } from '../../../shared/text';
import type { Disk } from '../../engine/graph/disk-image';
import { describeOrigin } from '../../engine/graph/origin';
import { damage, StrataError } from '../../engine/core/errors';
import { addVolumeFlags, imageCommand, namedSlot, openDisk, type VolumeFlags } from '../image';
import { layerLines, originOf } from '../origin';
import { print, printJson, printTable } from '../output';

interface Flags extends VolumeFlags {
  json?: boolean;
}

/** A volume that cannot be mounted is still listed. */
function detailsOf(disk: Disk, slot: Slot): Property[] {
  try {
    return disk.mount(slot).details();
  } catch (error) {
    if (!(error instanceof StrataError)) throw error;
    disk.report(damage(error.message, `volume ${slot.index}`));
    return [];
  }
}

function printAsJson(disk: Disk, slots: Slot[]): void {
  const { size, container, containerDetails, table } = disk;
  const volumes = slots
    .filter(({ format }) => format !== null)
    .map((slot) => {
      const { index, offset, size, format, label, variant, partition, lost, mendedFrom } = slot;
      return {
        index,
        offset,
        size,
        format,
        label,
        variant,
        partition,
        lost,
        mendedFrom,
        details: detailsOf(disk, slot),
      };
    });
  const unrecognized = slots
    .filter(({ format }) => format === null)
    .map(({ index, offset, size, partition, seems, refusals }) => ({
      index,
      offset,
      size,
      partition,
      seems,
      refusals,
    }));
  const tableJson = table && {
    scheme: table.scheme,
    sectorSize: table.sectorSize,
    partitions: table.partitions,
    details: table.details(),
  };
  const layers = disk.layers();
  printJson({
    size,
    container,
    containerDetails,
    volumes,
    unrecognized,
    table: tableJson ?? null,
    ...(layers.length > 0 && { layers }),
  });
}

function exactSize(bytes: number): string {
  return bytes < 1024 ? formatSize(bytes) : `${formatSize(bytes)} (${formatCount(bytes)} bytes)`;
}

function printSection(title: string, properties: readonly Property[]): void {
  print(title);
  const rows = properties.map(({ label, value }) => [label, value]);
  printTable(rows, [], '  ');
}

function printSlot(disk: Disk, slot: Slot, explain: boolean): void {
  const { index, offset, size, format, variant, label, partition, seems, refusals = [] } = slot;
  const place = [
    { label: 'Offset', value: String(offset) },
    { label: 'Extent', value: exactSize(size) },
  ];
  if (partition) {
    const name = partition.name ? `, "${partition.name}"` : '';
    place.unshift({ label: 'Partition', value: `${partition.number}, ${partition.type}${name}` });
  }
  if (slot.lost && !partition && offset > 0) place.push({ label: 'Found', value: 'By searching; no table lists it' });
  if (slot.mendedFrom) place.push({ label: 'Read from', value: slot.mendedFrom });
  if (format !== null) {
    const title = `Volume ${index}: ${variant ?? format}${label && ` "${label}"`}`;
    return printSection(title, [...place, ...detailsOf(disk, slot)]);
  }
  const reasons = explain ? refusals.map(({ label, value }) => ({ label: `Not ${label}`, value })) : [];
  const title = `Volume ${index}: no file system that Strata reads; it seems to be ${seems?.description ?? 'unknown data'}`;
  printSection(title, [...place, ...reasons]);
  if (seems?.advice) print(`  ${seems.advice}`);
}

export function printSummary(image: string, disk: Disk, slots: Slot[], explain: boolean): void {
  printSection(image, [
    { label: 'Size', value: exactSize(disk.size) },
    { label: 'Container', value: disk.container },
    ...disk.containerDetails,
    ...(disk.table ? [] : [{ label: 'Partition table', value: 'none' }]),
  ]);
  if (disk.table) {
    print();
    printSection(`Partition table: ${disk.table.scheme.toUpperCase()}`, disk.table.details());
  }
  for (const slot of slots) {
    print();
    printSlot(disk, slot, explain);
  }
  const layers = disk.layers();
  if (layers.length > 0) for (const line of ['', ...layerLines(layers)]) print(line);
}

export function register(program: Command): void {
  addVolumeFlags(imageCommand(program, 'info', 'show the partition table and the volumes'))
    .option('--json', 'print one JSON object')
    .action((image: string, flags: Flags) => {
      const disk = openDisk(image, flags);
      const named = namedSlot(disk, flags);
      const slots = named ? [named] : disk.slots;
      if (flags.json) printAsJson(disk, slots);
      else
        printSummary(
          describeOrigin(originOf(image, flags)),
          disk,
          slots,
          named !== undefined || flags.format !== undefined,
        );
    });
}
