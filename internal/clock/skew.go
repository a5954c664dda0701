package clock

import "time"

// MaxSkew is more than a login allows between the pod's clock and ours.
const MaxSkew = 5 * time.Minute
