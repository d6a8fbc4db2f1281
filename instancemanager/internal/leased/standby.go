package leased

import (
	"context"
	"fmt"
	"log/slog"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/instancemanager/standby"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
	"github.com/redisoperator/redis-operator/internal/redis/admin"
	"github.com/redisoperator/redis-operator/internal/redis/rdbformat"
)

// standbyState is one process's part as the read-only primary of a standby cluster.
type standbyState struct {
	link   *standby.Link
	report instanceapi.Standby
	// setAsideFor is the last consent that its files were set aside for. A sync may need many attempts.
	setAsideFor string
	// promoteSince is when the spec was first seen to ask for a promotion.
	promoteSince time.Time
	// rewoundIn is the last epoch in which a full sync has lowered its offset, which was last seen at offset.
	rewoundIn, offset int64
}

// takeStandbyRole is the promotion of a standby's primary, and the demotion of a source's. Writes are paused.
func (m *Mode) takeStandbyRole(ctx context.Context) error {
	p := m.process
	if err := m.tendStandbyPort(ctx, true); err != nil {
		return err
	}
	if p.Info.NeverLinked && p.Info.Offset <= 1 {
		// It has started from an AOF. Its replicas can follow only a history, and a moment as a primary gives it one.
		if err := p.Redis.Promote(ctx); err != nil {
			return err
		}
	}
	if err := p.Redis.FollowAsStandby(ctx, m.Self.IP, redisv1.StandbyPort(m.RedisPort)); err != nil || !p.Info.Primary || p.Info.Standby {
		return err
	}
	slog.Info("Redis is demoted, and takes no more writes")
	if p.Gate != nil {
		// The replies that it holds would pass with no barrier from now on.
		p.Gate.Drop()
	}
	// Their writes now belong at the other site, which they look for only when they connect.
	return p.Redis.DisconnectApplications(ctx)
}

// interruptSource comes before a pause: Redis forgets its offset if it drops a link whose writes it is holding.
func (m *Mode) interruptSource(ctx context.Context) {
	if link := m.process.standby.link; link != nil {
		link.Interrupt(ctx)
	}
}

// tendStandbyPort keeps the port open for as long as Redis is a standby's primary, is about to be one, or may be followed by one.
func (m *Mode) tendStandbyPort(ctx context.Context, becoming bool) error {
	p, role := m.process, standby.Role{Offer: m.offer(), LinkPassword: m.Credentials.Load().ReplicationPassword()}
	switch {
	case p == nil:
	case !becoming && !p.Info.Standby:
		p.endStandby()
	case p.standby.link == nil:
		p.standby.link = standby.NewLink(ctx, m.Host, m.Dialing(), m.Wake.Raise)
		fallthrough
	default:
		role.Link = p.standby.link
	}
	switch wanted := role.Link != nil || m.Cluster.Load().Spec.StandbyAccess != nil; {
	case !wanted:
		m.closeStandbyPort()
		return nil
	case m.standbyPort.Load() == nil:
		listener, err := m.ListenOn(ctx, redisv1.StandbyPort(m.RedisPort))
		if err != nil {
			return fmt.Errorf("open the port for standby clusters: %w", err)
		}
		m.standbyPort.Store(standby.Open(ctx, listener))
	}
	m.standbyPort.Load().Take(role)
	return nil
}

func (m *Mode) closeStandbyPort() {
	if port := m.standbyPort.Swap(nil); port != nil {
		port.Close()
	}
}

func (p *process) endStandby() {
	if p.standby.link != nil {
		p.standby.link.Close()
	}
	p.standby = standbyState{}
}

// offer is nil unless standby clusters may follow this instance.
func (m *Mode) offer() *standby.Offer {
	p, cluster, session := m.process, m.Cluster.Load(), m.session.Load()
	if cluster.Spec.StandbyAccess == nil || session == nil || !m.MayBeTapped() {
		return nil
	}
	g := session.holder.Report().Grant
	return &standby.Offer{
		Redis: p.Redis, Passwords: m.Credentials.Load().StandbyPasswords, Standby: p.Info.Standby,
		Cluster: admin.ClusterHead{Born: cluster.CreationTimestamp.Unix(), Epoch: g.Epoch, Forks: g.Forks, Format: p.format},
	}
}

// followAsStandby lets the source feed Redis, unless that would cost data, and works out what the status is to say.
func (m *Mode) followAsStandby(ctx context.Context) error {
	p, cluster := m.process, m.Cluster.Load()
	if err := m.tendStandbyPort(ctx, false); err != nil {
		return err
	}
	var source standby.Source
	if spec, login := cluster.Spec.Source(), m.Credentials.Load().Source; spec != nil && login != nil {
		source = standby.Source{Address: spec.Address(), Login: *login, TLS: spec.TLS}
	}
	link, report := p.standby.link, &p.standby.report
	link.LeadTo(source)
	view, caughtUpAt := link.View(p.Info.ReplicationID, p.Info.Offset)
	report.Linked, report.Failure = view.Linked, view.Failure
	if source.Address == "" {
		report.Failure = "spec.replicaMode names no source, or its Secret cannot be read"
	}
	if view.Linked {
		report.Refusal = ""
	}
	report.Own = redisv1.SourcePosition{ReplicationID: p.Info.ReplicationID, Offset: p.Info.Offset}
	// A cluster that has just been demoted has the same history as its standby, and more of it.
	if head := view.Head; head.ID == p.Info.ReplicationID && (view.Linked || p.Info.Offset <= head.Offset) {
		if report.LagBytes = max(0, head.Offset-p.Info.Offset); head.Cluster != nil {
			report.Own.Born, report.Own.Epoch = head.Cluster.Born, head.Cluster.Epoch
		}
		if !caughtUpAt.IsZero() {
			report.CaughtUpAt = caughtUpAt
		}
	}
	m.judgePromotion(view, source)
	if view.Linked || !view.Fresh {
		return nil
	}
	return m.judgeSource(ctx, view.Head)
}

func (m *Mode) judgeSource(ctx context.Context, head admin.Head) error {
	p, cluster, report := m.process, m.Cluster.Load(), &m.process.standby.report
	data := standby.Data{ID: p.Info.ReplicationID, Offset: p.Info.Offset, Keys: p.Info.Keys}
	if status := cluster.Status.ReplicaMode; status != nil {
		data.Recorded = status.Reached
	}
	report.Refusal, report.Offered, report.Behind = data.Loss(head), data.Consent(head), head.ID == data.ID
	switch {
	case head.Cluster != nil && rdbformat.Unreadable(p.format, head.Cluster.Format) && !head.Resumes(data.ID, data.Offset):
		report.Failure = "this cluster's image cannot read a full sync of the source; give it one that is at least as new"
		return nil
	case report.Refusal == "":
	case cluster.Annotations[redisv1.AnnotationAcceptFullSync] != report.Offered:
		return nil
	case p.standby.setAsideFor != report.Offered:
		if err := m.SetAside(ctx); err != nil {
			return err
		}
		p.standby.setAsideFor = report.Offered
	}
	report.Refusal = ""
	p.standby.link.Approve(head.ID)
	return nil
}

// judgePromotion has a promotion wait for the token or, with none, for what the source had when it was asked for.
func (m *Mode) judgePromotion(view standby.View, source standby.Source) {
	s, spec := &m.process.standby, &m.Cluster.Load().Spec
	if s.report.MayPromote, s.report.Awaited = false, ""; !spec.WantsPromotion() {
		s.promoteSince = time.Time{}
		return
	}
	if s.promoteSince.IsZero() {
		s.promoteSince, m.busyUntil = time.Now(), time.Now().Add(busyPeriod)
	}
	token, err := redisv1.ParseToken(spec.ReplicaMode.PromotionToken)
	switch own, unfed := s.report.Own, source.Address == "" || s.report.Refusal != "" || time.Since(view.HeardAt) >= standby.Patience; {
	case spec.ReplicaMode.PromotionToken == "" && (unfed || s.report.CaughtUpAt.After(s.promoteSince)):
	case spec.ReplicaMode.PromotionToken == "":
		s.report.Awaited = "catching up with the source. To go on without the rest, set spec.replicaMode.enabled to false"
	case err != nil:
		s.report.Awaited = err.Error()
	case own.ReplicationID != token.ReplicationID:
		s.report.Awaited = "the token names another history than this cluster has. To go on without it, remove spec.replicaMode.promotionToken"
	case own.Offset < token.Offset:
		s.report.Awaited = "it lacks writes that the token names. To go on without them, remove spec.replicaMode.promotionToken"
	}
	s.report.MayPromote = s.report.Awaited == ""
}

// noteRewind takes in a sample of a Redis that holds an epoch.
func (s *standbyState) noteRewind(info admin.Info, epoch int64) {
	if !info.Standby || info.Loading || info.Syncing {
		return
	}
	if info.Offset < s.offset {
		s.rewoundIn = epoch
	}
	s.offset = info.Offset
}

// describe is the status of a standby's primary.
func (s *standbyState) describe(info admin.Info, epoch int64) *instanceapi.Standby {
	report := s.report
	if report.Own.ReplicationID != info.ReplicationID {
		report.Own = redisv1.SourcePosition{ReplicationID: info.ReplicationID}
	}
	report.Own.Offset, report.Rewound = info.Offset, s.rewoundIn == epoch
	return &report
}

// takeUpNextEpoch has a standby's primary go on as it is, under a grant whose offsets are those of its new history.
func (m *Mode) takeUpNextEpoch(ctx context.Context) error {
	if err := m.Abdicate(ctx); err != nil {
		return err
	}
	m.process.lag = replicaLag{}
	return m.promote(ctx, *m.Grant.Load())
}
