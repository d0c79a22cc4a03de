// Runs one file of tests for `postbag processors test`, loaded as an operator's processors are.
import { openImporter } from '../hooks/importer.js';
import * as testing from './index.js';

const [file = ''] = process.argv.slice(2);
await (await openImporter(file, { modules: { 'postbag/testing': testing } })).import(file);
