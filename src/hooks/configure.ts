// Gives each processor its parameters and its queues, or one error that lists all that is wrong with them.

import { readDocument } from '../config/document.js';
import type { Log } from '../config/log.js';
import { type Path, Problems, suggest } from '../config/problems.js';
import type { QueueSettings, Settings } from '../config/settings.js';
import { readTextFile } from '../config/text-file.js';
import { flag } from '../config/values.js';
import type { Definition, Values } from './definition.js';
import { type Found, findProcessors } from './find.js';
import { type Complain, readValues } from './values.js';

export interface Configured extends Found {
  params: Values;
  /** The queues whose mail it gets, by name. `own` are the parameters that the queue sets. */
  queues: Map<string, { queue: QueueSettings; params: Values; own: string[] }>;
}

/** These run only for a message, so a parameter that they need may be left to each queue. */
const FOR_QUEUES = ['screen', 'inbound_mail', 'finalize', 'setup'];

/** In the order in which they run. Those that are off are there only if `all` are asked for. */
export async function loadProcessors(settings: Settings, log: Log, { all = false } = {}): Promise<Configured[]> {
  const { found, names } = await findProcessors(settings, log, { all });
  const complaints: Parameters<Complain>[] = [];
  const complain: Complain = (...complaint) => complaints.push(complaint);
  checkEntries(settings, names, complain);
  const configured = found
    .filter(({ enabled }) => enabled || all)
    .map((each) => configure(each, settings, each.enabled ? complain : () => {}));
  if (complaints.length === 0) return configured;

  // The settings keep no line numbers, so the file is read once more for them.
  const problems = new Problems(settings.file);
  readDocument(readTextFile(settings.file, 'put it back'), process.env, new Lines(problems));
  for (const complaint of complaints) problems.add(...complaint);
  throw problems.toError();
}

/** Learns where each key stands, and hears no complaint. */
class Lines extends Problems {
  constructor(readonly learner: Problems) {
    super('');
  }

  override locate(path: Path, line: number): void {
    this.learner.locate(path, line);
  }
}

function pathIn(settings: Settings, queue: QueueSettings | null, name: string): Path {
  if (!queue) return ['processors', name];
  return ['queues', settings.queues.indexOf(queue), 'processors', Object.keys(queue.processors).indexOf(name), name];
}

function checkEntries(settings: Settings, names: string[], complain: Complain): void {
  for (const queue of [null, ...settings.queues]) {
    for (const [name, { enabled = true }] of Object.entries((queue ?? settings).processors)) {
      const path = pathIn(settings, queue, name);
      const mend = names.length > 0 ? suggest(name, names) : 'remove it, or add its file to the folder of processors';
      if (!names.includes(name)) complain(path, `is not a processor; ${mend}`);
      if (!flag.safeParse(String(enabled)).success) complain([...path, 'enabled'], 'must be true or false');
    }
  }
}

function configure(found: Found, settings: Settings, complain: Complain): Configured {
  const { name, params: declared = {} } = found.definition;
  const sitePath = pathIn(settings, null, name);
  const { enabled: _, ...forSite } = settings.processors[name] ?? {};
  const isLeftToQueues = (path: Path) =>
    !needsSiteValues(found.definition) &&
    forSite[String(path[sitePath.length])] === undefined &&
    String(path[sitePath.length]) in declared;
  const params = readValues(declared, forSite, sitePath, (path, text) => isLeftToQueues(path) || complain(path, text));

  const queues: Configured['queues'] = new Map();
  for (const queue of found.enabled ? settings.queues : []) {
    const isNamed = Object.hasOwn(queue.processors, name);
    const { enabled = true, ...own } = (isNamed && queue.processors[name]) || {};
    if (flag.safeParse(String(enabled)).data === false || (!isNamed && found.definition.queues === 'named')) continue;
    const path = isNamed ? pathIn(settings, queue, name) : sitePath;
    const set = Object.fromEntries(Object.entries(own).filter(([, value]) => value !== undefined));
    const values = readValues(declared, { ...forSite, ...set }, path, (at, text) => {
      const key = String(at[path.length]);
      // What is wrong with a value of the site's has been said there.
      if (key in set || isLeftToQueues([...sitePath, key])) complain(at, text);
    });
    queues.set(queue.name, { queue, params: values, own: Object.keys(set) });
  }
  return { ...found, params, queues };
}

function needsSiteValues({ hooks, commands }: Definition): boolean {
  return commands !== undefined || Object.keys(hooks).some((hook) => !FOR_QUEUES.includes(hook));
}
