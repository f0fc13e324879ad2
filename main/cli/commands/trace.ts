import { Option, type Command } from 'commander';
import { formatCount, formatSize, plural } from '../../../shared/text';
import { checkTreedisk, createTreedisk, TreediskStore } from '../../engine';
import { damage, StrataError } from '../../engine/core/errors';
import { MAX_READ, readBytes } from '../../engine/core/source';
import { CACHE_POLICIES, DEFAULT_CACHE, type CachePolicy } from '../../engine/io/blockstore/cache/cache';
import { FileSource } from '../../engine/io/sources/file';
import { parseTrace } from '../../engine/operations/trace/parse';
import { runTrace, type TraceResult } from '../../engine/operations/trace/run';
import { print, printJson, printTable } from '../output';
import { parseCount } from '../parse';
import { report } from '../problems';

const TREEDISK = { createTreedisk, TreediskStore, checkTreedisk };

interface Flags {
  cache: CachePolicy;
  cacheBlocks: number;
  json?: boolean;
}

function readTrace(file: string): Buffer {
  const source = new FileSource(file);
  try {
    if (source.size <= MAX_READ) return readBytes(source, 0, source.size);
    throw new StrataError(`${file} has ${formatSize(source.size)}; a trace is text of up to ${formatSize(MAX_READ)}`);
  } finally {
    source.close();
  }
}

function printResult({ commands, cache, disk, failures }: TraceResult, flags: Flags): void {
  const through =
    flags.cache === 'none' ? 'no cache' : `the ${flags.cache} cache of ${plural(flags.cacheBlocks, 'block')}`;
  print(
    `${plural(commands, 'command')} with ${through}${failures.length > 0 ? `; ${formatCount(failures.length)} failed` : ''}`,
  );
  const rows = [
    ['', 'Reads', 'Writes'],
    ['Asked by treedisk', formatCount(cache.reads), formatCount(cache.writes)],
    ['Reached the disk', formatCount(disk.reads), formatCount(disk.writes)],
  ];
  printTable(rows, [1, 2]);
}

function trace(file: string, flags: Flags): void {
  const commands = parseTrace(readTrace(file));
  if (commands.length === 0) throw new StrataError(`${file} holds no commands; write one a line, as in W:0:12`);
  const result = runTrace(commands, TREEDISK, { policy: flags.cache, blocks: flags.cacheBlocks });
  const { cache, disk, failures, problems } = result;
  for (const { line, what } of failures) report(damage(what, `line ${line}`));
  problems.forEach(report);
  if (!flags.json) return printResult(result, flags);
  printJson({
    commands: commands.length,
    cache: flags.cache,
    cacheBlocks: flags.cache === 'none' ? 0 : flags.cacheBlocks,
    reads: disk.reads,
    writes: disk.writes,
    hits: cache.reads - disk.reads,
    failures,
    problems,
  });
}

export function register(program: Command): void {
  program
    .command('trace')
    .description('run a trace on a treedisk in memory, and count the reads that get past its cache')
    .argument('<file>', 'lines such as W:0:12, with R (read), W (write), S (set size) or N (check size) and an inode')
    .addOption(
      new Option('--cache <policy>', 'what the cache keeps').choices(CACHE_POLICIES).default(DEFAULT_CACHE.policy),
    )
    .option('--cache-blocks <n>', 'how many blocks it holds', parseCount, DEFAULT_CACHE.blocks)
    .option('--json', 'print one JSON object')
    .action(trace);
}
