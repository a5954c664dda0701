package podapi_test

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"symadmin/podapi"
)

const messageEvent = `{"type":"MESSAGESENT","messageId":"outer","timestamp":1700000000000,
	"initiator":{"user":{"userId":"9007199254740993","username":"jane","displayName":"Jane"}},
	"payload":{"messageSent":{"message":{"messageId":"a/b==","timestamp":1800000000000,"message":"<div/>","data":"{}",
	"user":{"userId":9007199254740993,"displayName":7},"attachments":[{"id":"f%2F","name":"a.csv","size":3,"images":"?"}],
	"stream":{"streamId":"s+t=","streamType":"ROOM"}}}}}`

func decodeWith(old, replacement string) (podapi.Event, error) {
	return podapi.DecodeEvent([]byte(strings.Replace(messageEvent, old, replacement, 1)))
}

func TestDecodeMessage(t *testing.T) {
	want := podapi.Event{
		Type: "MESSAGESENT", MessageID: "a_b", Timestamp: 1800000000000,
		UserID: janeID, Username: "jane", DisplayName: "Jane", StreamID: "s-t", StreamType: "ROOM",
		Message: &podapi.Message{PresentationML: "<div/>", Data: "{}", Attachments: []podapi.AttachmentInfo{{ID: "f%2F", Name: "a.csv", Size: 3}}},
	}
	if diff := cmp.Diff(want, must(podapi.DecodeEvent([]byte(messageEvent)))); diff != "" {
		t.Error(diff)
	}
}

func TestDecodeDerivedMessages(t *testing.T) {
	for field, want := range map[string]string{
		`"parentMessageId":"p"`: "reply or forward", `"parentMessageId":7`: "reply or forward", `"parentMessageId":null`: "",
		`"sharedMessage":{}`: "share", `"replacing":"r"`: "edit", `"initialMessageId":"i"`: "edit",
	} {
		if got := must(decodeWith(`"data"`, field+`,"data"`)).Message.Derived; got != want {
			t.Errorf("%s: got %q, want %q", field, got, want)
		}
	}
}

func TestDecodeExternalHints(t *testing.T) {
	for field, want := range map[string]bool{
		`"external":true`: true, `"crossPod":"true"`: true, `"recipientTenantIds":[1,2]`: true,
		`"external":false`: false, `"recipientTenantIds":[1]`: false,
	} {
		if got := must(decodeWith(`"streamType"`, field+`,"streamType"`)).External; got != want {
			t.Errorf("%s: got %v", field, got)
		}
	}
	if !must(decodeWith(`"data"`, `"externalRecipients":true,"data"`)).External {
		t.Error("externalRecipients was missed")
	}
}

func TestDecodeForm(t *testing.T) {
	event := must(podapi.DecodeEvent([]byte(`{"type":"SYMPHONYELEMENTSACTION","messageId":"m","initiator":{"user":{"userId":7}},
		"payload":{"symphonyElementsAction":{"stream":{"streamId":"s/="},"formMessageId":"f+=","formId":"edit",
		"formValues":{"action":"save","title":"","people":[9007199254740993],"none":[],"odd":null}}}}`)))
	want := podapi.Event{Type: "SYMPHONYELEMENTSACTION", MessageID: "m", UserID: 7, StreamID: "s_", Form: &podapi.FormAction{
		FormID: "edit", FormMessageID: "f-", Action: "save",
		Values: map[string][]string{"title": {""}, "people": {"9007199254740993"}, "none": {}},
	}}
	if diff := cmp.Diff(want, event); diff != "" {
		t.Error(diff)
	}
}

func TestDecodeRefusesDoubtfulEventsButNotUnknownOnes(t *testing.T) {
	for name, err := range map[string]error{
		"two senders": errorOf(decodeWith(`"9007199254740993"`, `9007199254740992`)),
		"no stream":   errorOf(decodeWith(`"s+t="`, `7`)),
		"no payload":  errorOf(podapi.DecodeEvent([]byte(`{"type":"MESSAGESENT"}`))),
		"null":        errorOf(podapi.DecodeEvent([]byte(`null`))),
		"cut off":     errorOf(podapi.DecodeEvent([]byte(messageEvent[:50]))),
	} {
		if err == nil {
			t.Errorf("%s: no error", name)
		}
	}
	if event, err := decodeWith("MESSAGESENT", "ROOMCREATED"); err != nil || event.Message != nil || event.Form != nil {
		t.Errorf("got %+v, %v", event, err)
	}
}
