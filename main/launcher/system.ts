import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

/** Something that the host must have, and the Debian package that gives it. */
export interface Need {
  package: string;
  met(): boolean;
}

const searchPath = (): string[] => [...(process.env.PATH ?? '').split(path.delimiter), '/usr/sbin', '/sbin'];

function output(command: string, args: string[]): string {
  const env = { ...process.env, PATH: searchPath().join(path.delimiter), LC_ALL: 'C' };
  return spawnSync(command, args, { env, encoding: 'utf8' }).stdout ?? '';
}

export function program(name: string, debianPackage = name): Need {
  return { package: debianPackage, met: () => searchPath().some((folder) => fs.existsSync(path.join(folder, name))) };
}

function library(name: string, debianPackage: string): Need {
  return {
    package: debianPackage,
    met() {
      const known = output('ldconfig', ['-p']);
      // Without a linker cache the library is assumed to be present. If it is missing, the dynamic loader will name it.
      return known === '' || known.includes(`\t${name} `);
    },
  };
}

export const DESKTOP_NEEDS: Need[] =
  process.platform === 'linux'
    ? [
        library('libgtk-3.so.0', 'libgtk-3-0'),
        library('libnss3.so', 'libnss3'),
        library('libasound.so.2', 'libasound2'),
        library('libgbm.so.1', 'libgbm1'),
        {
          package: 'fonts-dejavu-core',
          met: () => fs.existsSync('/usr/share/fonts/truetype/dejavu') || output('fc-list', []) !== '',
        },
      ]
    : [];

export const isRoot = (): boolean => process.getuid?.() === 0;

/** Debian 13 and Ubuntu 24.04 renamed some libraries for 64-bit time, and the old names no longer install. */
function currentName(name: string): string {
  const renamed = name.startsWith('lib') && /Candidate: \d/.test(output('apt-cache', ['policy', `${name}t64`]));
  return renamed ? `${name}t64` : name;
}

const unmet = (needs: Need[]): string[] => [...new Set(needs.filter((need) => !need.met()).map((n) => n.package))];

/** If anything is missing, throws an error with the command that installs it. */
export function checkSystem(needs: Need[]): void {
  const names = unmet(needs).map(currentName).join(' ');
  if (names === '') return;
  const line = `sudo apt-get update && sudo apt-get install --no-install-recommends ${names}`;
  throw new Error(`System packages are missing. On Debian or Ubuntu, run: ${line}`);
}

/** Installs what is missing when run as root on Debian, and otherwise fails as `checkSystem` does. */
export function provideSystem(needs: Need[]): void {
  const missing = unmet(needs);
  if (missing.length > 0 && isRoot() && fs.existsSync('/etc/debian_version')) {
    console.error(`Installing system packages: ${missing.join(' ')}`);
    const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive', PATH: searchPath().join(path.delimiter) };
    const apt = (...args: string[]): void => {
      spawnSync('apt-get', ['-qq', '-o', 'DPkg::Lock::Timeout=300', ...args], {
        env,
        stdio: ['ignore', 'ignore', 'inherit'],
      });
    };
    apt('update');
    apt('install', '-y', '--no-install-recommends', ...missing.map(currentName));
  }
  checkSystem(needs);
}

export function hasDisplay(): boolean {
  if (process.platform === 'darwin' || process.platform === 'win32') return true;
  return Boolean(process.env.DISPLAY || process.env.WAYLAND_DISPLAY);
}
