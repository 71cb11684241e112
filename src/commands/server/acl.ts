import type { Argument } from '../../protocol/reply.js';
import { withEach, withOptional } from '../arguments.js';
import { type ClientInfo, readClient } from './client-replies.js';
import { CommandGroup, type OneOrMore, type Result, type Surface } from '../group.js';
import { withAny } from './operator-arguments.js';
import { listOf, nullable, text } from '../readers.js';
import { each, fieldsOf, figure, texts } from './reports.js';

/** What a user may do, as rules that `aclSetuser` takes, joined by spaces. */
export interface AclPermissions {
  /** Such as `-@all +get`. */
  commands: string;
  /** Such as `~cache:*`. */
  keys: string;
  /** Such as `&news`. */
  channels: string;
  /** `alldbs`, or such as `db=0,1`. Valkey 9.1. */
  databases?: string;
}

/** A user of the server. */
export interface AclUser extends AclPermissions {
  /** Such as `on`, `off` and `nopass`. */
  flags: string[];
  /** The SHA-256 of each password. */
  passwords: string[];
  /** Further sets of permissions. A command needs to pass only one. */
  selectors: AclPermissions[];
}

/** Something that access control denied. */
export interface AclLogEntry {
  /** How many like denials the entry stands for. */
  count: number;
  /** Such as `command`, `key`, `channel` or `auth`, and on Valkey 9.1 `database`. */
  reason: string;
  /** `toplevel`, `multi`, `lua` or `module`. */
  context: string;
  /** The command, key, channel or database. */
  object: string;
  username: string;
  ageSeconds: number;
  clientInfo: ClientInfo;
  /** Since 7.2. */
  entryId?: number;
  /** In Unix milliseconds. Since 7.2. */
  timestampCreated?: number;
  /** In Unix milliseconds. Since 7.2. */
  timestampLastUpdated?: number;
}

const PERMISSIONS = each(text, 'commands', 'keys', 'channels', 'databases');
const readUser = nullable(
  fieldsOf<AclUser>({ ...PERMISSIONS, flags: texts, passwords: texts, selectors: listOf(fieldsOf(PERMISSIONS)) }),
);
const readLog = listOf(
  fieldsOf<AclLogEntry>({
    ...each(text, 'reason', 'context', 'object', 'username'),
    ...each(figure, 'count', 'ageSeconds', 'entryId', 'timestampCreated', 'timestampLastUpdated'),
    clientInfo: readClient,
  }),
);

/** Users and their permissions. Changes reach every node; questions go to one. */
export abstract class AclCommands<S extends Surface> extends CommandGroup<S> {
  /** Lists the categories of commands, or the commands of one category. */
  aclCat(category?: string): Result<S, string[]> {
    return this.send('ACL CAT', withOptional([], category), texts);
  }

  /** Creates a user or adds to its rules, such as `['on', '>secret', '~cache:*', '+get']`, on every node. */
  aclSetuser(username: string, rules?: OneOrMore<string>): Result<S, 'OK'> {
    return this.send('ACL SETUSER', withAny([username], rules));
  }

  /** Describes a user, or gives null if there is none. */
  aclGetuser(username: string): Result<S, AclUser | null> {
    return this.send('ACL GETUSER', [username], readUser);
  }

  /** Deletes users on every node and closes their connections. Returns how many existed. */
  aclDeluser(usernames: OneOrMore<string>): Result<S, S['integer']> {
    return this.send('ACL DELUSER', withEach([], usernames));
  }

  /** Checks a user's right to a command without running it: `'OK'`, or the reason for denial. */
  aclDryrun(username: string, command: string, args?: OneOrMore<Argument>): Result<S, string> {
    return this.send('ACL DRYRUN', withAny([username, command], args), text);
  }

  /** Makes a random password in hexadecimal, of 256 bits unless told. */
  aclGenpass(bits?: number): Result<S, string> {
    return this.send('ACL GENPASS', withOptional([], bits), text);
  }

  /** Lists every user's rules, as lines of an ACL file. */
  aclList(): Result<S, string[]> {
    return this.send('ACL LIST', [], texts);
  }

  /** Lists the names of all users. */
  aclUsers(): Result<S, string[]> {
    return this.send('ACL USERS', [], texts);
  }

  /** Names the user that this client is logged in as. */
  aclWhoami(): Result<S, string> {
    return this.send('ACL WHOAMI', [], text);
  }

  /** Lists one node's latest denials, newest first: 10 unless told. */
  aclLog(count?: number): Result<S, AclLogEntry[]> {
    return this.send('ACL LOG', withOptional([], count), readLog);
  }

  /** Empties one node's log of denials. */
  aclLogReset(): Result<S, 'OK'> {
    return this.send('ACL LOG', ['RESET']);
  }

  /** Has every node replace its users with those of its ACL file. */
  aclLoad(): Result<S, 'OK'> {
    return this.send('ACL LOAD', []);
  }

  /** Has every node write its users to its ACL file. */
  aclSave(): Result<S, 'OK'> {
    return this.send('ACL SAVE', []);
  }
}
