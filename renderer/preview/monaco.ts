import { editor, languages } from 'monaco-editor/editor/editor.api';
import EditorWorker from 'monaco-editor/editor/editor.worker?worker';
import 'monaco-editor/features/codicon/register';
import 'monaco-editor/features/find/register';
import 'monaco-editor/languages/definitions/register.all';

self.MonacoEnvironment = { getWorker: () => new EditorWorker() };

const COMPACT: editor.IStandaloneEditorConstructionOptions = {
  fontSize: 11,
  lineNumbers: 'off',
  lineDecorationsWidth: 10,
  wordWrap: 'on',
};

/** Tokens that Monaco's themes draw too faintly to read, grouped by the CSS variable that replaces their colour. */
const FAINT_TOKENS: Record<string, string[]> = {
  '--muted': [
    'comment',
    'annotation',
    'delimiter.html',
    'delimiter.xml',
    'metatag.html',
    'metatag.xml',
    'operator.sql',
  ],
  '--bad': ['attribute.name', 'metatag.content.html', 'regexp', 'string.sql'],
  '--accent': ['tag.class.pug', 'tag.id.pug', 'variable.predefined'],
  '--good': ['attribute.value.number', 'attribute.value.unit', 'number'],
};

export function languageOf(name: string): string {
  const lower = name.toLowerCase();
  const language = languages
    .getLanguages()
    .find(({ extensions, filenames }) => filenames?.includes(name) || extensions?.some((end) => lower.endsWith(end)));
  // Monaco's own JSON support is a whole language server, and colours are all that a preview needs.
  return language?.id ?? (lower.endsWith('.json') ? 'javascript' : 'plaintext');
}

export function themeValue(name: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(name).trim();
}

/** The built style sheet may shorten a colour to three digits, which Monaco does not read. */
function colour(name: string): string {
  return themeValue(name).replace(/^#(\w)(\w)(\w)$/, '#$1$1$2$2$3$3');
}

export function setTheme(dark: boolean): void {
  const name = dark ? 'strata-dark' : 'strata-light';
  const colors = {
    'editor.background': colour('--bg'),
    'editorLineNumber.foreground': colour('--muted'),
    'editorLineNumber.dimmedForeground': colour('--muted'),
    'editorLineNumber.activeForeground': colour('--text'),
    'diffEditor.insertedLineBackground': `${colour('--good')}14`,
    'diffEditor.insertedTextBackground': `${colour('--good')}1f`,
    'diffEditor.removedLineBackground': `${colour('--bad')}14`,
    'diffEditor.removedTextBackground': `${colour('--bad')}1f`,
  };
  const rules = Object.entries(FAINT_TOKENS).flatMap(([variable, tokens]) =>
    tokens.map((token) => ({ token, foreground: colour(variable) })),
  );
  editor.defineTheme(name, { base: dark ? 'vs-dark' : 'vs', inherit: true, rules, colors });
  editor.setTheme(name);
}

/** Runs a command in the editor whose text has the focus, and tells whether there is one. */
export function triggerFocused(command: string): boolean {
  const focused = editor.getEditors().find((one) => one.hasTextFocus());
  focused?.trigger('menu', command, null);
  return focused !== undefined;
}

/** Creates an editor in the window's style. The editor owns its model. */
export function createEditor(
  element: HTMLElement,
  text: string,
  name: string,
  options: editor.IStandaloneEditorConstructionOptions,
): editor.IStandaloneCodeEditor {
  return editor.create(element, {
    value: text,
    language: languageOf(name),
    automaticLayout: true,
    fontFamily: themeValue('--mono'),
    fontSize: 12,
    folding: false,
    guides: { indentation: false },
    minimap: { enabled: false },
    overviewRulerLanes: 0,
    overviewRulerBorder: false,
    padding: { top: 8, bottom: 8 },
    scrollBeyondLastLine: false,
    scrollbar: { verticalScrollbarSize: 8, horizontalScrollbarSize: 8, alwaysConsumeMouseWheel: false },
    ...options,
  });
}

/** Fills `element` with a read-only editor, and returns a function that removes it. */
export function showText(element: HTMLElement, text: string, name: string, compact: boolean): () => void {
  const view = createEditor(element, text, name, {
    ariaLabel: 'Text preview',
    readOnly: true,
    domReadOnly: true,
    tabFocusMode: true,
    renderLineHighlight: 'none',
    ...(compact && COMPACT),
  });
  return () => view.dispose();
}
