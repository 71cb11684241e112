# Three shards over two zones.
kind: cluster
shards: 3
replicas: 1
nodes:
  - a:7000
  - a:7001
  - { address: b:7000, zone: b }
  - { address: b:7001, zone: b }
  - address: 10.0.0.3:7000
    host: rack-3
  - '[::1]:7001'
config:
  maxmemory: 2gb
  maxmemory-policy: allkeys-lru
  appendonly: yes
  lazyfree-lazy-eviction: true
  save: ''
  hz: 20
