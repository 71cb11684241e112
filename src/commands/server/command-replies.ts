import type { Reader } from '../group.js';
import { listOf, recordOf, text } from '../readers.js';
import { each, fieldsOf, figure, placesOf, texts } from './reports.js';

/** How to find some of a command's keys. Position 0 is the command's name. */
export interface CommandKeySpec {
  notes?: string;
  /** Such as `RW` and `update`. */
  flags: string[];
  /** `type` is `index`, `keyword` or `unknown`. */
  beginSearch: { type: string; spec: { index?: number; keyword?: string; startfrom?: number } };
  /** `type` is `range`, `keynum` or `unknown`. */
  findKeys: {
    type: string;
    spec: { lastkey?: number; keystep?: number; limit?: number; keynumidx?: number; firstkey?: number };
  };
}

/** What COMMAND INFO says of a command. */
export interface CommandInfo {
  /** In lower case; a subcommand as `config|get`. */
  name: string;
  /** The number of words, name included. Negative for "at least". */
  arity: number;
  flags: string[];
  firstKey: number;
  lastKey: number;
  keyStep: number;
  aclCategories: string[];
  tips: string[];
  keySpecs: CommandKeySpec[];
  subcommands: CommandInfo[];
}

const keySearch = fieldsOf({ type: text, spec: fieldsOf<object>({}) });

export const readCommandInfo: Reader<CommandInfo> = placesOf<CommandInfo>({
  name: text,
  arity: figure,
  flags: texts,
  ...each(figure, 'firstKey', 'lastKey', 'keyStep'),
  ...each(texts, 'aclCategories', 'tips'),
  keySpecs: listOf(
    fieldsOf<CommandKeySpec>({ notes: text, flags: texts, beginSearch: keySearch, findKeys: keySearch }),
  ),
  subcommands: listOf((reply, context) => readCommandInfo(reply, context)),
});

/** An argument in a command's documentation. */
export interface CommandArgumentDocs {
  name: string;
  /** Such as `key`, `integer`, `pure-token`, `oneof` or `block`. */
  type: string;
  displayText?: string;
  keySpecIndex?: number;
  token?: string;
  summary?: string;
  since?: string;
  deprecatedSince?: string;
  /** Such as `optional` and `multiple`. */
  flags?: string[];
  arguments?: CommandArgumentDocs[];
}

/** A command's documentation, as the server holds it. */
export interface CommandDocs {
  summary?: string;
  since?: string;
  group: string;
  complexity?: string;
  module?: string;
  docFlags?: string[];
  deprecatedSince?: string;
  replacedBy?: string;
  history?: { version: string; change: string }[];
  arguments?: CommandArgumentDocs[];
  subcommands?: Record<string, CommandDocs>;
}

const readArguments: Reader<CommandArgumentDocs[]> = listOf(
  fieldsOf<CommandArgumentDocs>({
    ...each(text, 'name', 'type', 'displayText', 'token', 'summary', 'since', 'deprecatedSince'),
    keySpecIndex: figure,
    flags: texts,
    arguments: (reply, context) => readArguments(reply, context),
  }),
);

export const readCommandDocs: Reader<Record<string, CommandDocs>> = recordOf(
  fieldsOf<CommandDocs>({
    ...each(text, 'summary', 'since', 'group', 'complexity', 'module', 'deprecatedSince', 'replacedBy'),
    docFlags: texts,
    history: listOf(placesOf({ version: text, change: text })),
    arguments: readArguments,
    subcommands: (reply, context) => readCommandDocs(reply, context),
  }),
);
