# Every setting. None is required; values are the defaults unless marked as an example.
# ${NAME} and ${NAME:-fallback} read the environment. Check a file with `streamcast check -c FILE`.

mqtt:
  url: mqtt://localhost:1883  # Example; also mqtts://, ws://, wss://. Without a URL, stdin is read.
  topics: ["#"]               # Topic filters. Quote them: YAML takes # for a comment.
  version: auto               # 5, 3.1.1, or auto: 5, then 3.1.1 if the broker is older.
  qos: auto                   # 0 or 1; auto is 1 with a state folder, else 0.
  keepalive: 30               # Seconds.
  # client_id: line-3         # Random if not given. Two clients with one id evict each other.
  # username: streamcast      # Or STREAMCAST_MQTT_USERNAME. See docs/security.md.
  # password: ${PASSWORD}     # Or STREAMCAST_MQTT_PASSWORD, or:
  # password_file: /run/secrets/mqtt
  # ca_file: ca.pem           # Whom to trust for mqtts:// and wss://. Default: the system's store.
  # cert_file: client.pem     # A client certificate,
  # key_file: client.key      # and its key, unless cert_file holds it.
  verify: true                # false accepts any broker's certificate.

sparkplug:                    # See docs/brokers.md.
  rebirth: false              # Ask a node whose birth was missed to repeat it. This writes to the plant.
  fixed_aliases: false        # true trusts a birth after missed messages. Only if no node ever renumbers.

publish:                      # To the broker above. See docs/brokers.md.
  topic: streamcast           # Alerts go to streamcast/alerts.
  records: [alert]            # Any of alert, forecast, reselect, outlook, action; [] publishes nothing.
  outbox: 10000               # Records of each type that may wait; beyond that the oldest are dropped.

webhook:                      # Each alert is POSTed as JSON. Off without a URL.
  # url: https://example.com/hook
  # headers: {Authorization: "Bearer ${HOOK_TOKEN}"}
  # proxy: ${HTTPS_PROXY}     # http://host:port. Proxy variables are read only if named here.
  records: [alert]            # Add action to be sent people's answers too.
  timeout: 10                 # Seconds, for connecting and for each read or write.
  outbox: 10000               # Alerts that may wait.

notify: []                    # Who is told of alerts. An entry may also be just its URL. See docs/notifications.md.
  # - url: ${SLACK_URL}       # An Apprise URL.
  #   name: day_shift         # In logs and metrics. Default: the service's name.
  #   assets: ["#"]           # Patterns of the machines that concern this target.
  #   severity: warning       # The least that is sent: warning or critical.
  #   remind: 1800            # Seconds between reminders of an unacknowledged critical alert, or off.
  #   summary: off            # A local time: 07:00 for a daily summary, mon 07:00 for a weekly report.
  #   chart: true             # Attach a chart, where the service takes one.

state:                        # See docs/operations.md.
  # dir: /var/lib/streamcast  # Keeps what has been learned, and makes MQTT at QoS 1 lossless.
  history: true               # Keep 13 months of each stream there, in up to 640 KB each. See docs/operations.md.

kafka:                        # For `streamcast bridge` and `streamcast worker`. See docs/cluster.md.
  # brokers: kafka1:9092,kafka2:9092
  topic: streamcast.readings  # From the bridge to the workers.
  partitions: 32              # Of a topic that has to be created. No more workers than this can share the work.
  # payload_topic: sensors    # Workers read this topic of your own instead, and need no bridge.
  group: streamcast           # The workers' consumer group; their state belongs to it.
  records_topic: streamcast.records
  records: [alert]            # Any of alert, forecast, reselect, outlook; [] produces nothing.
  client: {}                  # librdkafka's properties, such as security.protocol and sasl.password.

http:
  listen: 127.0.0.1:9878      # Or off.
  # public_url: https://monitor.plant.example   # Where links in notifications lead. Default: the listen address.
  # token: ${HTTP_TOKEN}      # Requires "Authorization: Bearer ...". See docs/security.md.
  # token_file: /run/secrets/http
  # username: operator        # Basic authentication, for browsers.
  # password: ${HTTP_PASSWORD}
  # password_file: /run/secrets/operator
  # operator_token: ${STREAMCAST_OPERATOR_TOKEN}   # Lets someone answer alerts. Made up if none is given.
  # operator_token_file: /run/secrets/operator-token
  # users_file: users.json    # Kept by `streamcast users`. Default: in the state folder. A cluster's roles share one.
  # user_header: X-Forwarded-User   # In which a sign-on proxy names the person,
  proxies: []                 # and the addresses or networks that it is believed from.
  # work_order_url: https://cmms.example.com/orders/{work_order}   # Where a work order's number links to.
  hosts: []                   # Public names that browsers reach the page by, such as monitor.example.com.
  # cert_file: server.pem     # Serves HTTPS.
  # key_file: server.key
  connections: 32             # Open at once; more are closed and counted.
  timeout: 30                 # Seconds for a whole request and its response.

input:                        # Files and stdin. The zone and the columns also apply to payloads and their fields.
  format: auto                # Or topic-payload, jsonl, csv, number.
  encoding: auto              # Unicode by its mark, else UTF-8, else cp1252. See docs/files.md.
  delimiter: auto             # Or comma, semicolon, tab, pipe, space.
  decimal: auto               # Or point, comma.
  date_order: auto            # Or dmy, mdy, ymd.
  timezone: UTC               # Of times that name no offset, such as Europe/Berlin.
  # time_column: Logged at
  # tag_column: Line,Sensor   # Together they name each row's stream, in a long table.
  ignore_columns: []          # Names; * is any text.
  keep_columns: []            # Sensors that would be taken for a counter, a quality or a name.
  # sheet: Data               # Of a workbook.

payloads:                     # Examples. How to read payloads; later entries win. See docs/payloads.md.
  - preset: tasmota           # A built-in list of mappings; `match` moves it to other topics.
    timezone: Europe/Berlin   # For times with no offset. Default: input.timezone.
  - match: plant/+/debug
    ignore: true
  - match: radio/#
    name_fields: [node]       # Names the message, or each object in an array, that has it.
  - match: gateway/#
    has: tags                 # Only payloads with these fields.
    records: tags             # An array of records, or a subtree.
    name: "{unit}/{tag}"      # Goes after the topic.
    value: v
    time: [t, sent/at]        # The first that is plausible.
    quality: q
    good: [192]               # Default: true, good, ok.
    include: [oven/#]         # Patterns for the part of a name after the topic.
    exclude: [setpoint]
    long_arrays: false        # true reads an array of 64 or more numbers as sensors, not as a spectrum.
  - match: gateway/+/oven/temp  # The keys below also take a pattern of stream names.
    booleans: false           # Read true/false and ON/OFF as 1/0.
    hex: false                # Read text as hexadecimal.
    sentinels: [32767]        # Raw values that mean "no reading".
    scale: 0.1
    offset: -40
    valid: [-40, 400]         # After scale and offset.

limits:                       # Input beyond these is refused and counted.
  payload_bytes: 1048576
  nesting: 32                 # Levels of JSON.
  fields: 10000               # In one message.
  name_length: 1024           # Characters in a stream's name.
  streams: 50000              # docs/performance.md gives the memory that each takes.
  queue: 100000               # Messages waiting for the engine, within 64 MiB.
  idle_seconds: 2592000       # 30 days; a stream that is quiet for longer is forgotten.

# emit: [alert]               # Records on stdout. Default: alerts on MQTT and in the demo, else all but outlook.

assets: topic                 # Or parent: sensors whose topics share a parent are one asset.

# tags: tags.csv              # A tag list, as CSV or a workbook: settings by tag. `streams` beats it.

defaults:                     # For every stream.
  method: auto                # See docs/methods.md.
  kind: auto                  # A total (energy, run hours) is judged by its rate, a gauge by its level; an angle wraps at 360.
  delta: auto                 # The error, in sensor units, that sets off a reselection; auto is the band.
  coverage: 0.99              # The share of readings that the band should hold.
  window: 48                  # Readings that a forecast looks at, up to 96.
  rank: [1, 14]               # H-ranks that APIS may choose, up to 20. One number fixes it.
  degree: [2, 20]             # Bernstein degrees that ABPPMS may choose.
  solver: fast                # Or the papers' own: pso for apis, ga for abppms and bppms. Far slower.
  bound: auto                 # The largest correction, as a share of the window's range; auto selects it.
  seed: 0                     # For the methods that draw random numbers.
  cooldown: 8                 # Readings between two reselections, at the least.
  trigger: none               # Also reselect when errors drift: adwin or page-hinkley. See docs/python.md.
  metrics: all                # Series for a stream: all, full (with weights and the outlook), score, or none.
  # labels: {site: "{1}"}     # Prometheus labels from the levels of a stream's name.
  # interval: 10              # Averages a fast stream over this many seconds.
  # asset: plant/{2}          # Groups streams into a machine; {2} is the second level of the name.
  # display_name: Bearing temperature   # What the page calls the stream, and
  # asset_display_name: Pump {2}        # its machine.
  # unit: °C                  # Shown on the page. Default: the one that the input names.
  role: sensor                # Or input: explains its asset's other streams; only limits and silence alert.
                              # Or mode: its values are labels, such as recipes, each with its own normal.
  type: null                  # Assets of one type are sisters, and discount what they share. See docs/machines.md.
  inputs: []                  # Outside streams that its asset reads, such as "site/{2}/outdoor".
  sensitivity: 1              # 2 halves the margins before an alert; 0.5 doubles them.
  direction: both             # Or up, down: the deviations that matter.
  min_deviation: 0            # Smaller ones never alert: sensor units, or a share such as 5%.
  mute: false                 # Forecasts, but no alerts.
  # lower_limit: 0            # Hard limits, in sensor units.
  # upper_limit: 7.1          # This one always holds, running or not. See docs/limits.md.
  # lower_warning: 0.5        # Levels inside the limits, for an alert that is only a warning.
  # upper_warning: 4.5
  lower_limit_when: running   # Or always. Whether the lower levels hold while the machine is stopped.
  limit_delay: 0              # Seconds that readings must stay beyond a level before it alerts.
  # running_above: 0.5        # Makes this the run-state stream: its asset is judged only above that.
  running_when: []            # The same for a state given as text or a code, such as [RUNNING, 3].
  silence: auto               # Seconds without a reading before an alert, or off.
  rebaseline_after: auto      # Or the readings at a steady new level before it counts as normal.

streams:                      # Examples. Any key of `defaults`, by pattern; later entries win.
  - match: plant/+/vibration  # + is one level, # is the rest, * is any text within a level.
    method: apis
    delta: 0.4
  - match: [lab/#, "+/+/rssi*"]
    metrics: none

derived:                      # Example. Streams computed from a machine's others; see docs/machines.md.
  - match: plant/pump*        # Names of machines.
    name: pressure_rise       # Gives plant/pump1/pressure_rise.
    formula: discharge - suction

maintenance:                  # Examples. Times with no alerts and no learning; see docs/alerts.md.
  - match: plant/washer*      # Names of machines.
    days: [sat]               # Every day, if left out.
    start: "22:00"            # In input.timezone. Whole days, if both are left out.
    end: "02:00"              # Before the start, so on the next day.
  - match: plant/#            # Or once, between dates.
    start: 2027-08-02
    end: 2027-08-08           # Includes that day, unless it has a time: "2027-08-08 18:00".
    note: summer shutdown
