import type { Command } from 'commander';
import type { Problem, VolumeInfo } from '../../../shared/model';
import { formatCount, plural } from '../../../shared/text';
import { damage, StrataError } from '../../engine/core/errors';
import { changeProblem } from '../../engine/graph/changes';
import { chooseFileSystem } from '../../engine/graph/choose';
import { chooseEditable } from '../../engine/graph/choose-editable';
import { describeVolume } from '../../engine/graph/volume-system';
import { WriterLock } from '../../engine/io/lock';
import { checkVolume } from '../../engine/operations/check';
import { withSession, type WriteSession } from '../../engine/operations/edit/session';
import { isUnexplained } from '../../engine/operations/lost/areas';
import { diskOptions } from '../edit';
import { addVolumeFlags, imageCommand, openDisk, protectedFiles, searchLost, type VolumeFlags } from '../image';
import { graphOf } from '../layers';
import { checkWritable } from '../origin';
import { print, printJson, tell } from '../output';
import { report, setFinalCheck } from '../problems';
import { showProgress } from '../progress';

interface Flags extends VolumeFlags {
  repair?: boolean;
  json?: boolean;
}

interface Findings {
  volumeInfo: VolumeInfo;
  thorough: boolean;
  problems: Problem[];
}

const countDamage = ({ problems }: Findings): number => problems.filter(({ severity }) => severity === 'damage').length;

/** Checks the volume. It reopens the image, so that it sees what a repair wrote. */
function runCheck(image: string, flags: Flags): Findings {
  const problems = new Map<string, Problem>();
  const collect = (problem: Problem): void => {
    problems.set(JSON.stringify([problem.where, problem.what, problem.offset]), problem);
    report(problem);
  };
  const disk = openDisk(image, flags, collect);
  try {
    const graph = graphOf(disk, flags, !flags.repair);
    const volumeInfo = flags.repair ? chooseEditable(graph, flags) : chooseFileSystem(graph, flags);
    const { thorough } = checkVolume(graph.system(volumeInfo.device), volumeInfo, {
      ...flags,
      progress: showProgress('Checking', formatCount),
    });
    // An outside change to the image is a finding too. Look for one now, since a repair may write to the image
    // later.
    for (const path of disk.changedFiles()) collect(changeProblem(path));
    setFinalCheck(() => undefined);
    return { volumeInfo, thorough, problems: [...problems.values()] };
  } finally {
    disk.close();
  }
}

function printFindings(findings: Findings, flags: Flags, repair?: { repairs: string[]; remaining: Problem[] }): void {
  const { volumeInfo, thorough, problems } = findings;
  const count = countDamage(findings);
  if (flags.json) {
    return printJson({
      volume: volumeInfo.index,
      format: volumeInfo.format,
      clean: count === 0,
      thorough,
      problems,
      ...repair,
    });
  }
  const verdict = count > 0 ? plural(count, 'problem') : thorough ? 'clean' : 'no damage found';
  print(`Volume ${volumeInfo.index} (${describeVolume(volumeInfo)}): ${verdict}`);
  if (!thorough) print('Its folders and the maps of its files were read; counts and free space were not compared.');
  for (const line of repair?.repairs ?? []) print(`Repaired: ${line}`);
}

function checkOnly(image: string, flags: Flags): void {
  const findings = runCheck(image, flags);
  printFindings(findings, flags);
  if (countDamage(findings) > 0 && protectedFiles(image, flags).some((file) => WriterLock.isHeld(file))) {
    tell('strata: note: the image is being edited, which can look like damage; check it again afterwards');
  }
}

/** Rebuilds a volume's damaged first sectors from its repair overlay, commits them, and reports the damage. */
function commitStartRepair(
  session: WriteSession,
  flags: Flags,
): { volumeInfo: VolumeInfo; problem: Problem } | undefined {
  const { disk } = session;
  if (flags.lost || isUnexplained(disk.choose(flags))) searchLost(disk, flags);
  const volumeInfo = disk.choose(flags);
  if (!volumeInfo.repairedFrom) return undefined;
  session.repairStart(volumeInfo);
  session.commit(undefined, showProgress('Committing'));
  const problem = damage('its start is damaged', `volume ${volumeInfo.index}`, volumeInfo.offset);
  report(problem);
  return { volumeInfo, problem };
}

function checkAndRepair(image: string, given: Flags): void {
  checkWritable(image, given);
  const rebuilt = withSession(image, diskOptions(given), (session) => commitStartRepair(session, given));
  const flags = rebuilt ? { ...given, lost: false, volume: undefined, offset: rebuilt.volumeInfo.offset } : given;
  withSession(image, diskOptions(flags), (session) => {
    const before = runCheck(image, flags);
    const needsRepair = countDamage(before) > 0;
    if (!needsRepair && !rebuilt) return printFindings(before, flags, { repairs: [], remaining: [] });
    const repairs = needsRepair ? session.repair(before.volumeInfo, showProgress('Repairing', formatCount)) : [];
    if (rebuilt) {
      repairs.unshift(`rebuilt its start from ${rebuilt.volumeInfo.repairedFrom}`);
      before.problems.unshift(rebuilt.problem);
    }
    session.commit(undefined, showProgress('Committing'));
    const remaining = runCheck(image, flags).problems.filter(({ severity }) => severity === 'damage');
    printFindings(before, flags, { repairs, remaining });
    if (remaining.length > 0) {
      throw new StrataError(`${plural(remaining.length, 'problem')} could not be repaired; export what can be read`);
    }
    if (!flags.json) print('The volume is now consistent. Any file named above as damaged still is.');
  });
}

export function register(program: Command): void {
  const command = imageCommand(program, 'check', 'check that a volume is consistent')
    .option('--repair', 'repair what is found; this changes the image, so try it on a copy first')
    .option('--json', 'print one JSON object');
  addVolumeFlags(command).action((image: string, flags: Flags) =>
    (flags.repair ? checkAndRepair : checkOnly)(image, flags),
  );
}
