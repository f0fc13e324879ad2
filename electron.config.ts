import type { Configuration } from 'electron-builder';

/** For electron-builder. `npm run package` adds the Electron runtime to use. */
const config: Configuration = {
  // main/app/main.ts gives Windows the same.
  appId: 'org.strata.inspector',
  productName: 'Strata',
  directories: { output: 'release', buildResources: 'assets' },
  // Every package is bundled into `dist`, and none is a native addon.
  files: ['LICENSE', 'dist/**', '!dist/types/**', '!**/*.bytecode', '!node_modules/**'],
  extraMetadata: { main: 'dist/app/main.js', desktopName: 'strata.desktop' },
  // Electron's support for archives would misread an exported file named *.asar, so main/app/boot.ts turns it off.
  asar: false,
  npmRebuild: false,
  icon: 'assets/icon.png',
  fileAssociations: [{ ext: 'img', name: 'Disk image', mimeType: 'application/x-raw-disk-image', role: 'Viewer' }],
  linux: {
    target: ['AppImage', 'tar.gz'],
    category: 'Utility',
    executableName: 'strata',
    syncDesktopName: true,
    // An AppImage's default is `--no-sandbox`.
    executableArgs: [],
    // A plain folder has no installer to give it a desktop entry.
    extraFiles: [
      { from: 'scripts/add-to-desktop.sh', to: 'add-to-desktop.sh' },
      { from: 'assets/icon.png', to: 'strata.png' },
    ],
  },
  mac: { target: 'dmg', category: 'public.app-category.utilities' },
  win: { target: 'nsis' },
  nsis: { oneClick: false, perMachine: true },
};

export default config;
