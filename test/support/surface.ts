/* What programs can depend on in a build. test/fixtures/released/ holds that of the releases. */

import { execFileSync } from 'node:child_process';
import { createRequire } from 'node:module';
import path from 'node:path';

/** An object and those that it inherits from, short of the language's own. */
const chainOf = (object) =>
  !object || !Object.getPrototypeOf(object) || (typeof object.apply === 'function' && !object.prototype)
    ? []
    : [object, ...chainOf(Object.getPrototypeOf(object))];

const membersOf = (value) =>
  typeof value === 'function'
    ? [...chainOf(value), ...chainOf(value.prototype)].flatMap((each) => Object.getOwnPropertyNames(each))
    : Object.keys(value);

/** Lines such as `ls --hash` and `Disk.open`. `isPublic(name, member)` leaves out what the types call private. */
export function surfaceOf(dist, isPublic = () => true) {
  const help = (...words) =>
    execFileSync(process.execPath, [path.join(dist, 'cli.js'), ...words, '--help'], { encoding: 'utf8' });
  const commands = help()
    .split('Commands:')[1]
    .match(/(?<=^ {2})(?!help)[a-z]+/gm);
  const flags = commands.flatMap((command) =>
    help(command)
      .match(/(?<=^ {2}(-\w, )?)--?[a-z][\w-]*/gim)
      .map((flag) => `${command} ${flag}`),
  );
  const inherent = new Set(['length', 'name', 'prototype', 'constructor']);
  const library = path.resolve(dist, 'engine.js');
  const exported = Object.entries(createRequire(library)(library)).flatMap(([name, value]) => [
    name,
    ...membersOf(value)
      .filter((member) => !inherent.has(member) && isPublic(name, member))
      .map((member) => `${name}.${member}`),
  ]);
  return [...new Set([...flags, ...exported])].filter((line) => !/ (-h|--help)$/.test(line));
}
