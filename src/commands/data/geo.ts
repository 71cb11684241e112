import type { Argument, Reply } from '../../protocol/reply.js';
import {
  type AtMostOne,
  flag,
  needing,
  optionTable,
  valued,
  withEach,
  withObjects,
  withOptional,
} from '../arguments.js';
import {
  type Arguments,
  CommandGroup,
  type Key,
  type OneOrMore,
  type Reader,
  Refused,
  type Result,
  type Surface,
} from '../group.js';
import * as read from '../readers.js';
import { orderWriters, type SortOrder } from './shared-options.js';

/** Meters, kilometers, feet or miles. */
export type GeoUnit = 'm' | 'km' | 'ft' | 'mi';

/** A point on the Earth, in degrees. */
export interface GeoPosition {
  longitude: number;
  latitude: number;
}

/** A member with its position. */
export interface GeoMember extends GeoPosition {
  member: Argument;
}

/** The center of a search: a member of the set, or a position. */
export type GeoOrigin =
  { member: Argument; longitude?: undefined; latitude?: undefined } | (GeoPosition & { member?: undefined });

/** The area of a search: a circle or a box. */
export type GeoShape =
  | { radius: number; unit: GeoUnit; width?: undefined; height?: undefined }
  | { width: number; height: number; unit: GeoUnit; radius?: undefined };

/** An area given by its corners, in order. Distances are in meters from its center. Needs Valkey 9. */
export interface GeoPolygon {
  polygon: readonly GeoPosition[];
}

/** Options of `geoadd`. */
export type GeoAddOptions = AtMostOne<{
  /** Only add new members. */
  nx: boolean;
  /** Only move existing members. */
  xx: boolean;
}> & {
  /** Count moved members as well as new ones. */
  ch?: boolean | undefined;
};

/** Which members a search keeps, and in what order. */
export type GeoSelection = SortOrder & {
  /** At most this many members: the nearest, unless `desc` or `any` is set. */
  count?: number | undefined;
  /** With `count`: stop at the first members found, which is faster. */
  any?: boolean | undefined;
};

/** Options of searches. With any of the `with` options, each member comes as a `GeoMatch`. */
export type GeoSearchOptions = GeoSelection & {
  /** Give each member's `distance` from the center, in the search's unit. */
  withDist?: boolean | undefined;
  /** Give each member's `hash`, the 52-bit score under which it is kept. */
  withHash?: boolean | undefined;
  /** Give each member's `position`. */
  withCoord?: boolean | undefined;
};

/** Options of `geosearchstore`. */
export type GeoSearchStoreOptions = GeoSelection & {
  /** Save distances as the scores, instead of positions. */
  storeDist?: boolean | undefined;
};

/** Options with which `georadius` and `georadiusbymember` save their result: with positions, or with distances. */
export type GeoRadiusStoreOptions = GeoSelection &
  ({ store: Key; storeDist?: undefined } | { storeDist: Key; store?: undefined });

/** A member that a search found, with the details that were asked for. */
export interface GeoMatch<Text = string> {
  member: Text;
  distance?: number;
  hash?: number;
  position?: GeoPosition;
}

/**
 * What a search with these options gives: members, or matches that are sure to have the details asked for.
 * @inline
 */
export type GeoReply<Text, Options> = Options extends { withDist: true } | { withHash: true } | { withCoord: true }
  ? (GeoMatch<Text> &
      (Options extends { withDist: true } ? { distance: number } : unknown) &
      (Options extends { withHash: true } ? { hash: number } : unknown) &
      (Options extends { withCoord: true } ? { position: GeoPosition } : unknown))[]
  : true extends Options[keyof Options & `with${string}`]
    ? Text[] | GeoMatch<Text>[]
    : Text[];

/**
 * Search options as they were written. An inferred type would otherwise let a misspelt name through.
 * @inline
 */
export type GivenGeoOptions<Options> = Options & Record<Exclude<keyof Options, keyof GeoSearchOptions>, never>;

type RadiusOptions = GeoSearchOptions & { store?: Key | undefined; storeDist?: Key | undefined };

const selectionWriters = { ...orderWriters, count: valued('COUNT'), any: needing(['count'], flag('ANY')) };
const searchWriters = {
  ...selectionWriters,
  withDist: flag('WITHDIST'),
  withHash: flag('WITHHASH'),
  withCoord: flag('WITHCOORD'),
};
const withAddOptions = optionTable<GeoAddOptions>({ nx: flag('NX'), xx: flag('XX'), ch: flag('CH') }, ['nx', 'xx']);
const withSearchOptions = optionTable<GeoSearchOptions>(searchWriters, ['asc', 'desc']);
const withStoreOptions = optionTable<GeoSearchStoreOptions>({ ...selectionWriters, storeDist: flag('STOREDIST') }, [
  'asc',
  'desc',
]);
const withRadiusOptions = optionTable<RadiusOptions>(
  { ...searchWriters, store: valued('STORE'), storeDist: valued('STOREDIST') },
  ['asc', 'desc'],
  ['store', 'storeDist'],
);

function writeMember(args: Arguments, { longitude, latitude, member }: GeoMember): void {
  args.push(longitude, latitude, member);
}

function withArea(args: Arguments, from: GeoOrigin, by: GeoShape): Arguments {
  const { member, longitude, latitude }: Partial<GeoMember> = from ?? {};
  if (member !== undefined && longitude === undefined && latitude === undefined) args.push('FROMMEMBER', member);
  else if (member === undefined && longitude !== undefined && latitude !== undefined)
    args.push('FROMLONLAT', longitude, latitude);
  else return [new Refused('the center must be either { member } or { longitude, latitude }')];

  const { radius, width, height, unit } = by ?? {};
  if (radius !== undefined && width === undefined && height === undefined) args.push('BYRADIUS', radius, unit);
  else if (radius === undefined && width !== undefined && height !== undefined) args.push('BYBOX', width, height, unit);
  else
    return [
      new Refused('the area must be either { radius, unit } or { width, height, unit }; a { polygon } has no center'),
    ];
  return args;
}

function withPolygon(args: Arguments, { polygon }: GeoPolygon): Arguments {
  if (!Array.isArray(polygon) || polygon.length < 3)
    return [new Refused('a polygon is a list of at least 3 positions')];
  args.push('BYPOLYGON', polygon.length);
  return withObjects<GeoPosition>(args, polygon, '{ longitude, latitude }', (corners, { longitude, latitude }) => {
    corners.push(longitude, latitude);
  });
}

/** The arguments and the options of a search. A polygon stands for both the center and the shape. */
function searchOf<Options>(
  args: Arguments,
  from: GeoOrigin | GeoPolygon,
  by: GeoShape | Options | undefined,
  options: Options | undefined,
): [Arguments, Options | undefined] {
  if (!Object.hasOwn(Object(from), 'polygon')) return [withArea(args, from as GeoOrigin, by as GeoShape), options];
  if (options === undefined && Object.keys(from).length === 1) {
    return [withPolygon(args, from as GeoPolygon), by as Options | undefined];
  }
  return [[new Refused('{ polygon } takes the place of both the center and the area')], undefined];
}

function position(reply: Reply | undefined): GeoPosition {
  const [longitude, latitude] = read.list(reply);
  return { longitude: read.number(longitude), latitude: read.number(latitude) };
}

function matchesFor(options: GeoSearchOptions | undefined): Reader | undefined {
  const { withDist, withHash, withCoord } = options ?? {};
  if (!withDist && !withHash && !withCoord) return undefined;
  return read.listOf((reply) => {
    // The server sends the details in this order, whatever the order of the flags.
    const parts = read.list(reply);
    const match: GeoMatch<Reply> = { member: parts[0] as Reply };
    let next = 1;
    if (withDist) match.distance = read.number(parts[next++]);
    if (withHash) match.hash = read.number(parts[next++]);
    if (withCoord) match.position = position(parts[next]);
    return match;
  });
}

/** Commands on positions, which are kept in sorted sets. */
export abstract class GeoCommands<S extends Surface> extends CommandGroup<S> {
  /** Adds or moves members, and counts the new ones. */
  geoadd(key: Key, members: OneOrMore<GeoMember>, options?: GeoAddOptions): Result<S, S['integer']> {
    const args = withObjects(withAddOptions([key], options), members, '{ longitude, latitude, member }', writeMember);
    return this.send('GEOADD', args);
  }

  /** Measures the distance between two members, in meters by default; null if either is missing. */
  geodist(key: Key, member1: Argument, member2: Argument, unit?: GeoUnit): Result<S, number | null> {
    return this.send('GEODIST', withOptional([key, member1, member2], unit), read.nullable(read.number));
  }

  /** Gives each member's position as an 11-character geohash. */
  geohash(key: Key, members: OneOrMore<Argument>): Result<S, (string | null)[]> {
    return this.send('GEOHASH', withEach([key], members), read.listOf(read.nullable(read.text)));
  }

  /** Gives each member's position, which is kept to within about half a meter. */
  geopos(key: Key, members: OneOrMore<Argument>): Result<S, (GeoPosition | null)[]> {
    return this.send('GEOPOS', withEach([key], members), read.listOf(read.nullable(position)));
  }

  /** Finds the members in a polygon. Needs Valkey 9. */
  geosearch<Options extends GeoSearchOptions = {}>(
    key: Key,
    area: GeoPolygon,
    options?: GivenGeoOptions<Options>,
  ): Result<S, GeoReply<S['text'], Options>>;
  /** Finds the members in a circle or a box. */
  geosearch<Options extends GeoSearchOptions = {}>(
    key: Key,
    from: GeoOrigin,
    by: GeoShape,
    options?: GivenGeoOptions<Options>,
  ): Result<S, GeoReply<S['text'], Options>>;
  geosearch(
    key: Key,
    from: GeoOrigin | GeoPolygon,
    by?: GeoShape | GeoSearchOptions,
    last?: GeoSearchOptions,
  ): unknown {
    const [args, options] = searchOf<GeoSearchOptions>([key], from, by, last);
    return this.send('GEOSEARCH', withSearchOptions(args, options), matchesFor(options));
  }

  /** Saves the members in a polygon as a sorted set, and returns its size. Needs Valkey 9. */
  geosearchstore(
    destination: Key,
    source: Key,
    area: GeoPolygon,
    options?: GeoSearchStoreOptions,
  ): Result<S, S['integer']>;
  /** Saves the result of `geosearch` as a sorted set, and returns its size. */
  geosearchstore(
    destination: Key,
    source: Key,
    from: GeoOrigin,
    by: GeoShape,
    options?: GeoSearchStoreOptions,
  ): Result<S, S['integer']>;
  geosearchstore(
    destination: Key,
    source: Key,
    from: GeoOrigin | GeoPolygon,
    by?: GeoShape | GeoSearchStoreOptions,
    last?: GeoSearchStoreOptions,
  ): unknown {
    const [args, options] = searchOf<GeoSearchStoreOptions>([destination, source], from, by, last);
    return this.send('GEOSEARCHSTORE', withStoreOptions(args, options));
  }

  /** Saves the members near a position and counts them. The older form of `geosearchstore`. */
  georadius(
    key: Key,
    longitude: number,
    latitude: number,
    radius: number,
    unit: GeoUnit,
    options: GeoRadiusStoreOptions,
  ): Result<S, S['integer']>;
  /** Finds the members near a position. The older form of `geosearch`. */
  georadius<Options extends GeoSearchOptions = {}>(
    key: Key,
    longitude: number,
    latitude: number,
    radius: number,
    unit: GeoUnit,
    options?: GivenGeoOptions<Options>,
  ): Result<S, GeoReply<S['text'], Options>>;
  georadius(
    key: Key,
    longitude: number,
    latitude: number,
    radius: number,
    unit: GeoUnit,
    options?: RadiusOptions,
  ): unknown {
    return this.send(
      'GEORADIUS',
      withRadiusOptions([key, longitude, latitude, radius, unit], options),
      matchesFor(options),
    );
  }

  /** Finds the members near a position. A replica may serve it. The older form of `geosearch`. */
  georadiusRo<Options extends GeoSearchOptions = {}>(
    key: Key,
    longitude: number,
    latitude: number,
    radius: number,
    unit: GeoUnit,
    options?: GivenGeoOptions<Options>,
  ): Result<S, GeoReply<S['text'], Options>> {
    const args = withSearchOptions([key, longitude, latitude, radius, unit], options);
    return this.send('GEORADIUS_RO', args, matchesFor(options));
  }

  /** Saves the members near another and counts them. The older form of `geosearchstore`. */
  georadiusbymember(
    key: Key,
    member: Argument,
    radius: number,
    unit: GeoUnit,
    options: GeoRadiusStoreOptions,
  ): Result<S, S['integer']>;
  /** Finds the members near another. The older form of `geosearch`. */
  georadiusbymember<Options extends GeoSearchOptions = {}>(
    key: Key,
    member: Argument,
    radius: number,
    unit: GeoUnit,
    options?: GivenGeoOptions<Options>,
  ): Result<S, GeoReply<S['text'], Options>>;
  georadiusbymember(key: Key, member: Argument, radius: number, unit: GeoUnit, options?: RadiusOptions): unknown {
    return this.send('GEORADIUSBYMEMBER', withRadiusOptions([key, member, radius, unit], options), matchesFor(options));
  }

  /** Finds the members near another. A replica may serve it. The older form of `geosearch`. */
  georadiusbymemberRo<Options extends GeoSearchOptions = {}>(
    key: Key,
    member: Argument,
    radius: number,
    unit: GeoUnit,
    options?: GivenGeoOptions<Options>,
  ): Result<S, GeoReply<S['text'], Options>> {
    return this.send(
      'GEORADIUSBYMEMBER_RO',
      withSearchOptions([key, member, radius, unit], options),
      matchesFor(options),
    );
  }
}
