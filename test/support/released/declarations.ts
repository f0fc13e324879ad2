/* Takes a snapshot of a build's type declarations, and checks the present library against such a snapshot. */

import fs from 'node:fs';
import path from 'node:path';
import ts from 'typescript';

const INDEX = 'main/engine/index';
/** The snapshot's files appear to the compiler in this folder, which is not on disk. */
const SNAPSHOT_FOLDER = 'released-declarations';
const FILE_MARK = '//// ';
const OPTIONS = {
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.ESNext,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  lib: ['lib.es2023.d.ts'],
  types: ['node'],
  strict: true,
  noEmit: true,
};

const hasModifier = (node, flags) => (ts.getCombinedModifierFlags(node) & flags) !== 0;
const resolved = (checker, symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);

function exportsOf(program, file) {
  const checker = program.getTypeChecker();
  const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)));
  return new Map(exported.map((symbol) => [symbol.name, resolved(checker, symbol)]));
}

/** The declarations in `dist` as one text, without comments and private members, and each exported type's members. */
export function snapshotOf(dist) {
  const root = path.join(dist, 'types');
  const index = path.join(root, `${INDEX}.d.ts`);
  const program = ts.createProgram([index], OPTIONS);
  const checker = program.getTypeChecker();
  const printer = ts.createPrinter({ removeComments: true });
  const files = program.getSourceFiles().filter(({ fileName }) => fileName.startsWith(root));
  const text = files
    .map((file) => `${FILE_MARK}${path.relative(root, file.fileName)}\n${printer.printFile(file)}`)
    .sort()
    .join('')
    .replace(/^ +(private (?!constructor)|#private).*\n/gm, '');
  const exported = exportsOf(program, index);
  const publicMembers = (name) =>
    checker
      .getPropertiesOfType(checker.getDeclaredTypeOfSymbol(exported.get(name)))
      .filter(({ declarations }) => !hasModifier(declarations[0], ts.ModifierFlags.NonPublicAccessibilityModifier))
      .map((member) => member.name);
  return { text, publicMembers };
}

/**
 * A program gets its instances of an exported class from the library that it runs with. So in the snapshot, each such
 * name is made to mean the present class, and the released class becomes `Released<name>`, to be compared with it.
 */
function withPresentClasses(text, classes, library) {
  const names = [];
  const renamed = text.replace(/^export declare class (\w+)/gm, (line, name) => {
    if (!classes.has(name)) return line;
    names.push(name);
    return `export declare class Released${name}`;
  });
  return `${renamed}import { ${names} } from ${JSON.stringify(library)};\nexport { ${names} };\n`;
}

/** The released fields that are gone. Assignments alone would miss the optional ones. */
function missingFields(checker, released, present, where, seen) {
  [released, present] = [released, present].map((type) => checker.getNonNullableType(type));
  if (released === present || seen.get(released)?.has(present)) return [];
  seen.set(released, (seen.get(released) ?? new Set()).add(present));
  const compare = (a, b, step) => (a && b ? missingFields(checker, a, b, where + step, seen) : []);
  if (released.isUnion() || present.isUnion()) {
    const variantsOf = (type) => (type.isUnion() ? type.types : [type]);
    return variantsOf(released).flatMap((variant) => {
      const matches = variantsOf(present).filter((each) => checker.isTypeAssignableTo(variant, each));
      return matches.length === 1 ? compare(variant, matches[0], '') : [];
    });
  }
  if (!(released.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection))) return [];
  if (released.target && released.target === present.target && released.objectFlags & ts.ObjectFlags.Reference) {
    const presentArguments = checker.getTypeArguments(present);
    return checker.getTypeArguments(released).flatMap((type, index) => compare(type, presentArguments[index], '[]'));
  }
  const typeOf = (symbol) => symbol && checker.getTypeOfSymbol(symbol);
  const signatureOf = (type) => type.getCallSignatures()[0] ?? type.getConstructSignatures()[0];
  const [before, now] = [signatureOf(released), signatureOf(present)];
  const inCall =
    before && now && !before.typeParameters
      ? [
          ...before.parameters.flatMap((each, i) => compare(typeOf(each), typeOf(now.parameters[i]), `(${each.name})`)),
          ...compare(before.getReturnType(), now.getReturnType(), '()'),
        ]
      : [];
  const inFields = checker.getPropertiesOfType(released).flatMap((field) => {
    if (!field.declarations?.[0].getSourceFile().fileName.includes(SNAPSHOT_FOLDER)) return [];
    if (field.name.startsWith('__@')) return [];
    const match = checker.getPropertyOfType(present, field.name);
    return match ? compare(typeOf(field), typeOf(match), `.${field.name}`) : [`${where}.${field.name} is gone`];
  });
  return [...inCall, ...inFields];
}

/** One statement for each way in which a program can use an export, by what it tries. */
function usesOf(name, symbol, classFile, isTypeOnly) {
  if (classFile) {
    const released = `import(${JSON.stringify(classFile)}).Released${name}`;
    const isOpen = !symbol.declarations[0].members.some((each) => /^private constructor/.test(each.getText()));
    const construct = `(...args: ConstructorParameters<typeof ${released}>) => new present.${name}(...args);`;
    const receive = { [`receive ${name}`]: `(value: present.${name}): Members<${released}> => value;` };
    if (isTypeOnly) return receive;
    return {
      ...receive,
      [`call the statics of ${name}`]: `(): Members<Omit<typeof ${released}, 'prototype'>> => present.${name};`,
      ...(isOpen && { [`construct ${name}`]: construct }),
    };
  }
  if (symbol.flags & ts.SymbolFlags.Value)
    return { [`use ${name}`]: `(): typeof released.${name} => present.${name};` };
  const parameters = symbol.declarations[0].typeParameters?.map(() => 'never');
  const type = parameters ? `${name}<${parameters}>` : name;
  return {
    [`receive ${name}`]: `(value: present.${type}): released.${type} => value;`,
    [`pass ${name}`]: `(value: released.${type}): present.${type} => value;`,
  };
}

/** Makes the compiler check the parameters of methods strictly, as it does those of functions. */
const PREAMBLE = `type Members<T> = { [K in keyof T]: T[K] extends (...args: infer A) => infer R ? unknown extends R ? T[K] : (...args: A) => R : T[K] };`;

/** Gives a function that lists how the library in the checkout `root` breaks programs written against a snapshot. */
export function declarationChecker(root) {
  const base = path.join(root, SNAPSHOT_FOLDER);
  const [library, releasedIndex, usesFile] = [path.join(root, INDEX), path.join(base, INDEX), `${base}/uses.ts`];
  const parsed = new Map();
  const compile = (files, roots) => {
    const host = ts.createCompilerHost(OPTIONS);
    host.getCurrentDirectory = () => root;
    host.directoryExists = (folder) => folder.startsWith(base) || fs.existsSync(folder);
    host.fileExists = (file) => files.has(file) || ts.sys.fileExists(file);
    host.getSourceFile = (file, version) => {
      if (files.has(file)) return ts.createSourceFile(file, files.get(file), version, true);
      if (!parsed.has(file)) parsed.set(file, ts.createSourceFile(file, fs.readFileSync(file, 'utf8'), version));
      return parsed.get(file);
    };
    return ts.createProgram(roots, OPTIONS, host);
  };

  return (snapshot) => {
    const parts = snapshot.split(RegExp(`^${FILE_MARK}(.*)\n`, 'm')).slice(1);
    const files = new Map(parts.flatMap((name, i) => (i % 2 ? [] : [[path.join(base, name), parts[i + 1]]])));
    const exported = exportsOf(compile(files, [`${releasedIndex}.d.ts`]), `${releasedIndex}.d.ts`);
    const classes = new Map();
    for (const [name, { flags, declarations }] of exported) {
      if (flags & ts.SymbolFlags.Class) classes.set(name, declarations[0].getSourceFile().fileName);
    }
    const typeLists = files.get(`${releasedIndex}.d.ts`).match(/\btype (\w+|\{[^}]*\})/g);
    const typeOnly = new Set(typeLists.join(' ').match(/\w+/g));
    const uses = [...exported].flatMap(([name, symbol]) =>
      Object.entries(usesOf(name, symbol, classes.get(name)?.replace(/\.d\.ts$/, ''), typeOnly.has(name))),
    );
    for (const file of new Set(classes.values()))
      files.set(file, withPresentClasses(files.get(file), classes, library));
    const imports = `import * as present from ${JSON.stringify(library)}; import * as released from './${INDEX}';`;
    files.set(usesFile, [imports + PREAMBLE, ...uses.map(([, code]) => code)].join('\n'));

    const program = compile(files, [usesFile]);
    const checker = program.getTypeChecker();
    const errors = [...files.keys()].flatMap((file) => program.getSemanticDiagnostics(program.getSourceFile(file)));
    const broken = errors.map(({ file, start, messageText }) => {
      const use = file.fileName === usesFile && uses[file.getLineAndCharacterOfPosition(start).line - 1]?.[0];
      const cause = ts.flattenDiagnosticMessageText(messageText, '\n').replace(/import\("[^"]*"\)\./g, '');
      return `cannot ${use || `compile ${file.fileName}`}: ${cause}`;
    });
    const [before, now] = [exportsOf(program, `${releasedIndex}.d.ts`), exportsOf(program, `${library}.ts`)];
    const typeOf = (symbol) =>
      symbol.flags & ts.SymbolFlags.Type ? checker.getDeclaredTypeOfSymbol(symbol) : checker.getTypeOfSymbol(symbol);
    const seen = new Map();
    const gone = [...before].flatMap(([name, symbol]) => {
      if (!now.has(name)) return [];
      const released = classes.has(name) ? exportsOf(program, classes.get(name)).get(`Released${name}`) : symbol;
      return missingFields(checker, typeOf(released), typeOf(now.get(name)), name, seen);
    });
    return [...broken, ...gone];
  };
}
