import type { Command } from 'commander';
import type { FoundHit } from '../../../shared/answers';
import { formatSize } from '../../../shared/text';
import { GraphOwnership } from '../../engine/graph/graph-owners';
import { overParts } from '../../engine/operations/passes';
import { allSignatures, scan } from '../../engine/operations/scan/scan';
import { imageCommand, openDisk } from '../image';
import { graphOf } from '../layers';
import { onTerminal, print, printJson, tell } from '../output';
import { addScanFlags, listedPartsOf, passProgress, scanOptions, type ScanFlags } from '../pass';

interface Flags extends ScanFlags {
  json?: boolean;
}

function scanImage(image: string, flags: Flags): void {
  const disk = openDisk(image, flags);
  const options = scanOptions(disk, flags, allSignatures());
  const parts = listedPartsOf(disk, flags);
  const ownership = new GraphOwnership(graphOf(disk, flags));
  const typeWidth = Math.max(...[...allSignatures(), ...(options.signatures ?? [])].map(({ type }) => type.length));
  const describe = ({ device, offset, type, length, state, guessed, allocation, description }: FoundHit): string =>
    [
      String(offset).padStart(String(disk.size).length),
      type.padEnd(typeWidth),
      formatSize(length).padStart(10),
      (guessed ? 'guess' : state).padEnd(flags.quick ? 'unverified'.length : 'partial'.length),
      allocation.padEnd(7),
      device === undefined ? description : `${description} (on device ${device})`,
    ].join('  ');
  let found = false;
  const hits = overParts(parts, passProgress('Scanning'), (system, pass) => {
    const origin = system === parts[0]!.system ? options.origin : system.volumes[0]?.offset;
    return scan(system.source, { ...options, ...pass, origin });
  });
  for (const each of hits) {
    const hit = { ...each, allocation: ownership.allocationAt(each) };
    if (flags.json) printJson(hit);
    else print(describe(hit));
    found = true;
  }
  if (!found && onTerminal) tell(`Nothing found${flags.everyByte ? '' : ' at sector starts; try --every-byte'}`);
}

export function register(program: Command): void {
  const command = imageCommand(program, 'scan', 'find files and structures by their magic numbers; writes nothing');
  addScanFlags(command.option('--json', 'print a line of JSON for each hit')).action(scanImage);
}
