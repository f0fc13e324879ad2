import { Option, type Command } from 'commander';
import { MANIFEST_FORMATS, type ManifestFormat } from '../engine/operations/export/manifest';

export interface ManifestFlags {
  manifest?: string;
  manifestFormat?: ManifestFormat;
}

export function addManifestFormat(command: Command): Command {
  const description = 'the manifest’s format, whatever its name; "excel" is CSV with a byte order mark';
  return command.addOption(new Option('--manifest-format <format>', description).choices(MANIFEST_FORMATS));
}
