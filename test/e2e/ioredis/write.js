// Writes through the Sentinels, knowing only the keys of the connection Secret. It prints each acknowledged
// write's server, and ends with its input.
const Redis = require('ioredis');

const secret = process.env;
const redis = new Redis({
  sentinels: [{ host: secret.sentinel_host, port: Number(secret.sentinel_port) }],
  sentinelPassword: secret.sentinel_password,
  name: secret.master_name,
  username: secret.username,
  password: secret.password,
  // A node that has lost power closes no connection.
  failoverDetector: true,
  connectTimeout: 2000,
});
redis.on('error', (error) => console.error(error.message));
process.stdin.on('end', () => process.exit()).resume();

setInterval(() => {
  redis.incr('counter').then(() => console.log(redis.stream.remoteAddress), (error) => console.error(error.message));
}, 50);
