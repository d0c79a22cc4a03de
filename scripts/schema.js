// Writes the JSON Schema of the settings file, for editors. It reads the built code.
import { writeFileSync } from 'node:fs';
import { jsonSchema } from '#built/config/json-schema.js';

writeFileSync(new URL('../config/postbag.schema.json', import.meta.url), `${JSON.stringify(jsonSchema(), null, 2)}\n`);
