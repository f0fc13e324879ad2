import type { Command } from 'commander';
import { deviceTitle } from '../../../shared/devices';
import type { Property, VolumeInfo } from '../../../shared/model';
import { formatCount, formatSize } from '../../../shared/text';
import { damage, StrataError } from '../../engine/core/errors';
import { asShown, setTitle } from '../../engine/graph/choose';
import type { DeviceGraph } from '../../engine/graph/device-graph';
import type { DiskImage } from '../../engine/graph/disk-image';
import { describeOrigin } from '../../engine/graph/origin';
import { addVolumeFlags, imageCommand, namedVolume, openDisk, type VolumeFlags } from '../image';
import { graphOf } from '../layers';
import { layerLines, originOf } from '../origin';
import { print, printJson, printTable } from '../output';
import { describeSet } from '../stack';

interface Flags extends VolumeFlags {
  json?: boolean;
}

/** A volume that cannot be mounted is still listed. */
function detailsOf(graph: DeviceGraph, volumeInfo: VolumeInfo): Property[] {
  try {
    return graph.mount(volumeInfo).volume.details();
  } catch (error) {
    if (!(error instanceof StrataError)) throw error;
    graph.root.report(damage(error.message, `volume ${volumeInfo.index}`));
    return [];
  }
}

function outerJson(graph: DeviceGraph, outer: readonly VolumeInfo[]): object {
  const volumes = outer
    .filter(({ format }) => format !== null)
    .map((volumeInfo) => {
      const { index, offset, size, format, label, variant, partition, lost, repairedFrom: mendedFrom } = volumeInfo;
      const details = detailsOf(graph, volumeInfo);
      return { index, offset, size, format, label, variant, partition, lost, mendedFrom, details };
    });
  const unrecognized = outer
    .filter(({ format }) => format === null)
    .map(({ index, offset, size, partition, detected: seems, probeFailures: refusals }) => {
      return { index, offset, size, partition, seems, refusals };
    });
  return { volumes, unrecognized };
}

/** Programs would read `offset` as a disk offset, so a volume inside a layer has `deviceOffset` instead. */
function innerJson(graph: DeviceGraph, volumeInfo: VolumeInfo): object {
  const { index, within, name, format, label, size, variant, partition, lost, device, offset, detected } = volumeInfo;
  const about = format === null ? { seems: detected } : { details: detailsOf(graph, volumeInfo) };
  return { index, within, name, format, label, size, variant, partition, lost, device, deviceOffset: offset, ...about };
}

function formerJson(graph: DeviceGraph, volumeInfo: VolumeInfo): object {
  const { index, offset, size, format, label, variant, device, within, formerFrom: rebuiltFrom } = volumeInfo;
  const place = device === undefined ? { offset } : { within, device, deviceOffset: offset };
  return { index, ...place, size, format, label, variant, rebuiltFrom, details: detailsOf(graph, volumeInfo) };
}

function printAsJson(disk: DiskImage, graph: DeviceGraph, all: VolumeInfo[]): void {
  const shown = all.filter(({ formerFrom }) => !formerFrom);
  const formerVolumes = all.filter(({ formerFrom }) => formerFrom).map((each) => formerJson(graph, each));
  const { size, container, containerDetails, table } = disk;
  const tableJson = table && {
    scheme: table.scheme,
    sectorSize: table.sectorSize,
    partitions: table.partitions,
    details: table.details(),
  };
  const outer = outerJson(
    graph,
    shown.filter(({ device }) => device === undefined),
  );
  const innerVolumes = shown.filter(({ device }) => device !== undefined).map((each) => innerJson(graph, each));
  const { devices, setInfos: sets } = graph;
  const layers = disk.layers();
  printJson({
    size,
    container,
    containerDetails,
    ...outer,
    table: tableJson ?? null,
    ...(layers.length > 0 && { layers }),
    ...(sets.length + devices.length > 0 && { innerVolumes, sets, devices }),
    ...(formerVolumes.length > 0 && { formerVolumes }),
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

function printVolume(graph: DeviceGraph, volumeInfo: VolumeInfo, explain: boolean): void {
  const { index, offset, size, format, variant, label, partition, detected, probeFailures = [] } = volumeInfo;
  const place = [
    { label: 'Offset', value: String(offset) },
    { label: 'Extent', value: exactSize(size) },
  ];
  if (partition) {
    const name = partition.name ? `, "${partition.name}"` : '';
    place.unshift({ label: 'Partition', value: `${partition.number}, ${partition.type}${name}` });
  }
  if (volumeInfo.lost && !partition && offset > 0)
    place.push({ label: 'Found', value: 'By searching; no table lists it' });
  if (volumeInfo.repairedFrom) place.push({ label: 'Read from', value: volumeInfo.repairedFrom });
  if (volumeInfo.formerFrom) place.push({ label: 'Rebuilt from', value: volumeInfo.formerFrom });
  const device = graph.device(volumeInfo.device)?.spec;
  if (device) place.unshift({ label: 'On', value: `${deviceTitle(device)}, within ${volumeInfo.within!.join(' › ')}` });
  const set = graph.setHolding(volumeInfo);
  if (set && format === null) return printSection(`Volume ${index}: holds the ${setTitle(set)}`, place);
  if (format !== null) {
    const title = `Volume ${index}: ${volumeInfo.formerFrom ? 'former ' : ''}${variant ?? format}${label && ` "${label}"`}`;
    return printSection(title, [...place, ...detailsOf(graph, volumeInfo)]);
  }
  const reasons = explain ? probeFailures.map(({ label, value }) => ({ label: `Not ${label}`, value })) : [];
  const title = `Volume ${index}: no file system that Strata reads; it seems to be ${detected?.description ?? 'unknown data'}`;
  printSection(title, [...place, ...reasons]);
  if (detected?.advice) print(`  ${detected.advice}`);
}

export function printSummary(
  image: string,
  disk: DiskImage,
  graph: DeviceGraph,
  shown: VolumeInfo[],
  explain: boolean,
): void {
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
  for (const volumeInfo of shown) {
    print();
    printVolume(graph, volumeInfo, explain);
  }
  for (const set of graph.sets) {
    print();
    printSection(...describeSet(graph, set));
  }
  const layers = disk.layers();
  if (layers.length > 0) for (const line of ['', ...layerLines(layers)]) print(line);
}

export function register(program: Command): void {
  addVolumeFlags(imageCommand(program, 'info', 'show the partition table and the volumes'))
    .option('--json', 'print one JSON object')
    .action((image: string, flags: Flags) => {
      const disk = openDisk(image, flags);
      const named = namedVolume(disk, flags);
      const graph = graphOf(disk, flags);
      graph.reportAllProblems();
      const shown = (named ? [named] : graph.allVolumes).map((volumeInfo) => asShown(graph, volumeInfo));
      const explain = named !== undefined || flags.format !== undefined;
      if (flags.json) printAsJson(disk, graph, shown);
      else printSummary(describeOrigin(originOf(image, flags)), disk, graph, shown, explain);
    });
}
