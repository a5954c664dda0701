package sandbox

import (
	"cmp"
	"encoding/json"
	"strconv"
	"strings"
	"unicode/utf8"

	"symadmin/internal/sandbox/mml"
)

const (
	maxMessageCharacters = 60_000
	maxMessageBytes      = 1_500_000 // with its data
	maxEntities          = 80
	maxDistinctWords     = 2500
)

// render judges the bot's MessageML and fills in what readers get from it.
func (p *Pod) render(m *Message) *refusal {
	if utf8.RuneCountInString(m.MessageML) > maxMessageCharacters || len(m.MessageML)+len(m.Data) > maxMessageBytes {
		refused := badRequest("The message is too large")
		refused.textCode = "LIMIT_MESSAGE_CONTENT_MAX_TOTAL_SIZE_REACHED"
		return refused
	}
	if status := p.Quirks().ElementsOffStatus; status != 0 && strings.Contains(m.MessageML, "<form") {
		return refuse(status, "The message could not be processed").undocumented()
	}
	if p.opts.SkipValidation {
		content := strings.TrimSuffix(strings.TrimPrefix(m.MessageML, "<messageML>"), "</messageML>")
		m.PresentationML = `<div data-format="PresentationML" data-version="2.0">` + content + "</div>"
		return nil
	}
	tree, err := mml.Parse(m.MessageML, m.Data)
	if err != nil {
		return badRequest("Invalid MessageML: %v", err)
	}
	if len(tree.Children) == 0 && len(m.Attachments) == 0 {
		return badRequest("The message is empty")
	}
	if refused := cmp.Or(checkCounts(tree), p.resolveMentions(m, tree)); refused != nil {
		return refused
	}
	m.Tree, m.Text, m.Forms = tree, mml.PlainText(tree), mml.Forms(tree)
	m.PresentationML = mml.Presentation(tree).Markup()
	return nil
}

func checkCounts(tree *mml.Node) *refusal {
	if entities := len(tree.Find("mention", "hash", "cash")); entities > maxEntities {
		return badRequest("The message has %d entities; the limit is %d", entities, maxEntities)
	}
	words := map[string]bool{}
	for _, word := range tree.Words() {
		words[word] = true
	}
	if len(words) > maxDistinctWords {
		return badRequest("The message has %d distinct words; the limit is %d", len(words), maxDistinctWords)
	}
	return nil
}

// resolveMentions gives each mention its user's name and an entity in m.Data.
func (p *Pod) resolveMentions(m *Message, tree *mml.Node) *refusal {
	entities := map[string]json.RawMessage{}
	if m.Data != "" {
		if refused := decodeStrict([]byte(m.Data), &entities); refused != nil {
			return refused
		}
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	for i, mention := range tree.Find("mention") {
		who := lookup{by: "uid", value: mention.Attrs["uid"]}
		if who.value == "" {
			who = lookup{by: "email", value: mention.Attrs["email"]}
		}
		u, _ := who.find(&p.users, who.value)
		if u == nil && strings.EqualFold(mention.Attrs["strict"], "false") {
			*mention = mml.Node{Text: who.value}
			continue
		}
		if u == nil {
			return badRequest("The mentioned user %s was not found", who.value)
		}
		key := "mention" + strconv.Itoa(i+1)
		entities[key] = p.quirks.mentionEntity(u.ID)
		mention.Attrs = map[string]string{"uid": strconv.FormatInt(u.ID, 10), "data-entity-id": key}
		mention.Children = []*mml.Node{{Text: "@" + u.DisplayName}}
		m.Mentions = append(m.Mentions, u.ID)
	}
	m.Data = string(mustJSON(entities))
	return nil
}
