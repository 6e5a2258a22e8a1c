- match: [v3/+/devices/#]
  time: received_at
  include: uplink_message/decoded_payload/#
