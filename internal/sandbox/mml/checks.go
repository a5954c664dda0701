package mml

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
)

const maxTickBoxes = 50

func checkList(n *Node) error {
	if len(n.Find("li")) == 0 {
		return errors.New("needs at least one li")
	}
	return nil
}

func checkLink(n *Node) error {
	href := n.Attrs["href"]
	// java.net.URI refuses characters that net/url lets through.
	if u, err := url.Parse(href); err != nil || !u.IsAbs() || strings.ContainsAny(href, " \"<>\\^`{|}") {
		return fmt.Errorf("href %q is not an absolute URI", href)
	}
	return nil
}

func checkCell(n *Node) error {
	_, colErr := intAttr(n, "colspan", 1, 0, math.MaxInt32)
	_, rowErr := intAttr(n, "rowspan", 1, 0, math.MaxInt32)
	return cmp.Or(colErr, rowErr)
}

func checkMention(n *Node) error {
	if !n.has("uid") && !blank(n.Attrs["email"]) {
		return nil
	}
	if _, err := strconv.ParseInt(n.Attrs["uid"], 10, 64); err != nil {
		return errors.New("needs an email or a uid that is a 64-bit integer")
	}
	return nil
}

func checkDateTime(n *Node) error {
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04Z07:00"} {
		if _, err := time.Parse(layout, n.Attrs["value"]); err == nil {
			return nil
		}
	}
	return errors.New("value needs an ISO date, time and offset")
}

func checkForm(n *Node) error {
	if !slices.ContainsFunc(n.Find("button"), func(b *Node) bool { return buttonType(b) == "action" }) {
		return errors.New("no action button")
	}
	for _, tag := range []string{"checkbox", "radio"} {
		if len(n.Find(tag)) > maxTickBoxes {
			return fmt.Errorf("more than %d of %s", maxTickBoxes, tag)
		}
	}
	return nil
}

func buttonType(n *Node) string { return cmp.Or(n.Attrs["type"], "action") }

func checkButton(n *Node) error {
	switch kind := buttonType(n); {
	case !listed("action cancel reset", kind):
		return fmt.Errorf("unknown type %q", kind)
	case n.has("class") && !listed(buttonClasses, n.Attrs["class"]):
		return fmt.Errorf("unknown class %q", n.Attrs["class"])
	case kind == "reset" && n.has("name"):
		return errors.New("a reset button takes no name")
	case kind != "reset" && blank(n.Attrs["name"]):
		return errors.New("needs a name")
	case blank(n.TextContent()):
		return errors.New("needs text")
	}
	return nil
}

// checkInput checks a text input whose length attributes lie in [lowest, highest].
func checkInput(lowest, highest int) func(*Node) error {
	return func(n *Node) error {
		shortest, minErr := intAttr(n, "minlength", lowest, lowest, highest)
		longest, maxErr := intAttr(n, "maxlength", highest, shortest, highest)
		_, rowsErr := intAttr(n, "rows", 0, 0, math.MaxInt32)
		_, colsErr := intAttr(n, "cols", 0, 0, math.MaxInt32)
		if err := cmp.Or(minErr, maxErr, rowsErr, colsErr); err != nil {
			return err
		}
		if n.has("pattern") && !n.has("pattern-error-message") {
			return errors.New("pattern needs pattern-error-message")
		}
		if size := length(n.TextContent()); size > 0 && (size < shortest || size > longest) {
			return fmt.Errorf("initial value length %d is outside %d to %d", size, shortest, longest)
		}
		return nil
	}
}

func checkSelect(n *Node) error {
	fewest, minErr := intAttr(n, "min", 0, 0, math.MaxInt32)
	_, maxErr := intAttr(n, "max", 1, max(fewest, 1), math.MaxInt32)
	switch {
	case len(n.Find("option")) == 0:
		return errors.New("needs at least one option")
	case !n.flag("multiple") && (n.has("min") || n.has("max") || len(selectedOptions(n)) > 1):
		return errors.New(`min, max and several selected options need multiple="true"`)
	case n.Attrs["min"] == "0" && n.flag("required"):
		return errors.New(`min="0" conflicts with required="true"`)
	}
	return cmp.Or(minErr, maxErr)
}

func checkOption(n *Node) error {
	if !n.has("value") || blank(n.TextContent()) {
		return errors.New("needs a value and text")
	}
	return nil
}

func checkPersonSelector(n *Node) error {
	var ids []int64
	if n.has("value") && json.Unmarshal([]byte(n.Attrs["value"]), &ids) != nil {
		return errors.New("value must be a JSON array of user ids")
	}
	return nil
}

func intAttr(n *Node, name string, absent, lowest, highest int) (int, error) {
	if !n.has(name) {
		return absent, nil
	}
	value, err := strconv.Atoi(n.Attrs[name])
	if err != nil || value < lowest || value > highest {
		return absent, fmt.Errorf("attribute %q must be an integer from %d to %d", name, lowest, highest)
	}
	return value, nil
}
