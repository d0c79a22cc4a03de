import * as z from 'zod';
import { settingsFile } from './schema.js';

/** The form of the settings file, for editors. Draft 7 is the one that they all read. */
export function jsonSchema(): object {
  return { title: 'Postbag settings', ...z.toJSONSchema(settingsFile, { io: 'input', target: 'draft-7' }) };
}
