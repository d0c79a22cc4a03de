export interface ProcessorSummary {
  name: string;
  version: string;
  description: string;
  /** `bundled`, a file's path, or a package's name. */
  source: string;
  enabled: boolean;
  order: number;
  hooks: string[];
  commands: string[];
  /** The site's values. A secret is `***`, and a value that is not set is null. */
  params: { name: string; type: string; description: string | null; required: boolean; value: unknown }[];
  /** The queues whose mail it gets, each with the parameters that it sets for itself. */
  queues: { name: string; params: Record<string, unknown> }[];
}
