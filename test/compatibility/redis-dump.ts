// A Redis database as the commands that make it again. Unlike an RDB file, that suits any version, and shows in a diff.
import { isUtf8 } from 'node:buffer';
import { Redis } from 'ioredis';

const kinds = {
  string: { write: 'SET', read: async (redis, key) => [await redis.getBuffer(key)] },
  list: { write: 'RPUSH', read: (redis, key) => redis.lrangeBuffer(key, 0, -1) },
  hash: { write: 'HSET', read: async (redis, key) => Object.entries(await redis.hgetallBuffer(key)).flat() },
  zset: { write: 'ZADD', read: async (redis, key) => (await redis.zrangeBuffer(key, 0, -1, 'WITHSCORES')).reverse() },
};

export async function dumpRedis(url: string) {
  const redis = new Redis(url);
  const commands = [];
  for (const key of (await redis.keys('*')).sort()) {
    const { write, read } = kinds[await redis.type(key)];
    const values = (await read(redis, key)).map((value) => Buffer.from(value));
    commands.push([write, key, ...values.map((v) => (isUtf8(v) ? v.toString() : { base64: v.toString('base64') }))]);
  }
  redis.disconnect();
  return commands;
}

export async function restoreRedis(url: string, commands) {
  const redis = new Redis(url);
  for (const [command, ...args] of commands) {
    await redis.call(
      command,
      ...args.map((arg) => (typeof arg === 'string' ? arg : Buffer.from(arg.base64, 'base64'))),
    );
  }
  redis.disconnect();
}
