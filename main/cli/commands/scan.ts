import type { Command } from 'commander';
import type { FoundHit } from '../../../shared/answers';
import { formatSize } from '../../../shared/text';
import { Ownership } from '../../engine/graph/owners';
import { allSignatures, scan } from '../../engine/operations/scan/scan';
import { imageCommand, openDisk } from '../image';
import { onTerminal, print, printJson, tell } from '../output';
import { addScanFlags, scanOptions, type ScanFlags } from '../pass';

interface Flags extends ScanFlags {
  json?: boolean;
}

function scanImage(image: string, flags: Flags): void {
  const disk = openDisk(image, flags);
  const options = scanOptions(disk, flags, 'Scanning', allSignatures());
  const ownership = new Ownership(disk);
  const typeWidth = Math.max(...[...allSignatures(), ...(options.signatures ?? [])].map(({ type }) => type.length));
  const describe = ({ offset, type, length, state, guessed, allocation, description }: FoundHit): string =>
    [
      String(offset).padStart(String(disk.size).length),
      type.padEnd(typeWidth),
      formatSize(length).padStart(10),
      (guessed ? 'guess' : state).padEnd(7),
      allocation.padEnd(7),
      description,
    ].join('  ');
  let found = false;
  for (const each of scan(disk.source, options)) {
    const hit = { ...each, allocation: ownership.allocationAt(each.offset) };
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
