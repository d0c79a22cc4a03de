/** What every parameter may say of itself. */
export interface ParamOptions {
  /** Shown by `postbag processors list`. */
  description?: string;
  /** Without one the parameter is required. `null` makes it optional. It is written as in the settings file. */
  default?: string | number | boolean | null | readonly unknown[] | object;
  /** Takes a list of such values. In the settings file, one value alone stands for a list of one. */
  list?: boolean;
  /** Keeps the value out of logs, errors and listings. A name that ends in `secret`, `token` or the like implies it. */
  secret?: boolean;
}

/** Text. A `url` starts with `https://` or `http://`. */
export interface TextParam extends ParamOptions {
  type: 'string' | 'url';
  /** The only values allowed. */
  choices?: readonly string[];
  /** Returns what is wrong with a value, such as `must start with whsec_`, or nothing. */
  check?(value: string): string | undefined;
}

/** A number. A `duration` is written as `30s`, `5m`, `12h` or `7d`, and arrives in milliseconds. */
export interface NumberParam extends ParamOptions {
  type: 'number' | 'integer' | 'duration';
  min?: number;
  max?: number;
}

/** `true` or `false`. */
export interface BooleanParam extends ParamOptions {
  type: 'boolean';
}

/** Parameters that belong together, such as a URL and its secret. */
export interface GroupParam extends ParamOptions {
  type: 'group';
  fields: Params;
}

/** The declaration of one parameter. */
export type Param = TextParam | NumberParam | BooleanParam | GroupParam;

/** Declarations by name. The name `enabled` is Postbag's own. */
export type Params = Readonly<Record<string, Param>>;

/** The type of one value of a parameter. */
export type ItemOf<P> = P extends { type: 'group'; fields: infer Fields }
  ? ValuesOf<Fields>
  : P extends { choices: readonly (infer Choice)[] }
    ? Choice
    : P extends { type: 'string' | 'url' }
      ? string
      : P extends { type: 'boolean' }
        ? boolean
        : number;

/** The values that hooks get for these declarations. */
export type ValuesOf<Declared> = {
  readonly [Name in keyof Declared]:
    | (Declared[Name] extends { list: true } ? readonly ItemOf<Declared[Name]>[] : ItemOf<Declared[Name]>)
    | (Declared[Name] extends { default: null } ? null : never);
};
