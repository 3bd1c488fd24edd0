! The module nspsd in one process. An argument names a mistake that must stop the program.
program alone
    use nspsd
    use judge
    implicit none
    integer, parameter :: n = 5, m = 12, p = 2
    real(dp) :: x(n, m), b(n, m), a(n, n), u(p, m), g(n, p), c(n), w(m), d(n)
    type(nspsd_result) :: r
    character(200) :: errmsg, mistake
    integer :: stat

    x = noise(n, m)
    b = noise(n, m)
    u = noise(p, m)
    w = 1 + pack(noise(m, 1), .true.)
    d = 1 + pack(noise(n, 1), .true.)
    call get_command_argument(1, mistake)
    if (mistake == 'shape') call nspsd_solve(x, b(:, 2:), a, r)
    call models()
    call sections()
    call temporaries()
    call complex_data()
    call stacks()
    call solver_object()
    call errors()
    print '(a)', 'passed'

contains

    subroutine models()
        call nspsd_solve(x, b, a, r)
        call expect_optimal('plain', cx(x), cx(b), cx(a), r%residual)
        call expect(nspsd_status_name(r%status) == 'optimal' .and. r%rank == n, 'the columns')
        call expect(abs(r%norm - norm2(a)) < 1d-12 .and. len(r%message) < 160, 'the later columns')
        call nspsd_solve(x, b, a, r, sample_weights=w, row_weights=d, inputs=u, offset=.true., &
                         g=g(n:1:-1, :), c=c(n:1:-1), ridge=0.3d0)
        call expect_optimal('model', cx(x), cx(b), cx(a), r%residual, 0.3d0, w, diagonal(d), &
                            cx(u), cx(g(n:1:-1, :)), cx(c(n:1:-1)))
        call nspsd_solve(x, b, a, r, auto_ridge=.true.)
        call expect(r%ridge > 0, 'noise needs a ridge')
        call expect_optimal('auto', cx(x), cx(b), cx(a), r%residual, r%ridge)
        call nspsd_solve(transpose(x), transpose(b), a, r, side=NSPSD_SIDE_RIGHT, &
                         sign=NSPSD_SIGN_NEGATIVE)
        call expect_optimal('right', cx(x), cx(-b), cx(-transpose(a)), r%residual)
        call nspsd_solve(x, b, a, r, max_iterations=1, method=NSPSD_METHOD_FGM)
        call expect(r%status == NSPSD_ITERATION_LIMIT .and. r%iterations == 1, 'the limit')
        call expect(.not. nspsd_status_succeeded(r%status), 'a limit is no success')
    end subroutine

    subroutine sections()
        real(dp) :: wide(2*n, 2*m), out(2*n, n + 1), weights(2, n)
        wide = noise(2*n, 2*m)
        weights = 1 + noise(2, n)
        out = 7
        call nspsd_solve(wide(::2, 2*m:1:-2), wide(2::2, :m), out(2*n:1:-2, 2:), r, &
                         row_weights=weights(2, :), sample_weights=w(m:1:-1))
        call expect_optimal('sections', cx(wide(::2, 2*m:1:-2)), cx(wide(2::2, :m)), &
                            cx(out(2*n:1:-2, 2:)), r%residual, w=w(m:1:-1), l=diagonal(weights(2, :)))
        call expect(all(out(::2, :) == 7) .and. all(out(:, 1) == 7), 'entries between')
        call passed_on(wide(::2, :m), weights(1, :))
    end subroutine

    ! The compiler passes copies of these, with bounds of its own choice.
    subroutine temporaries()
        type :: point
            real(dp) :: before = 9, value
        end type
        type(point) :: points(n)
        real(dp) :: xs(n, m, 2), as(n, n, 2), gs(n, p, 2), us(p, m, 2), ws(m, 2)
        type(nspsd_result) :: rs(2)
        points%value = d
        call nspsd_solve(x, b, a, r, row_weights=points%value, sample_weights=2*w)
        call expect_optimal('component', cx(x), cx(b), cx(a), r%residual, w=2*w, l=diagonal(d))
        call nspsd_solve(x, b, a, r, row_weights=real(diagonal(d)) + 0.1d0)
        call expect_optimal('expression', cx(x), cx(b), cx(a), r%residual, l=diagonal(d) + 0.1d0)
        xs = reshape(noise(n, 2*m), shape(xs))
        us = reshape(noise(p, 2*m), shape(us))
        ws = 1 + noise(m, 2)
        call nspsd_solve(-xs, spread(b, 3, 2), as, rs, row_weights=2*d, sample_weights=2*ws, &
                         inputs=-us, g=gs)
        call expect_optimal('expressions', cx(-xs(:, :, 2)), cx(b), cx(as(:, :, 2)), rs(2)%residual, &
                            w=2*ws(:, 2), l=diagonal(2*d), u=cx(-us(:, :, 2)), g=cx(gs(:, :, 2)))
    end subroutine

    ! Whether these are contiguous is known only at run time.
    subroutine passed_on(part, l, absent, none)
        real(dp), intent(in) :: part(:, :)
        real(dp), intent(in), optional :: l(:), absent(:)
        real(dp), intent(inout), optional :: none(:)
        call nspsd_solve(part, b, a, r, row_weights=absent, c=none)
        call expect_optimal('absent', cx(part), cx(b), cx(a), r%residual)
        call nspsd_solve(part, b, a, r, row_weights=l, sample_weights=absent)
        call expect_optimal('passed on', cx(part), cx(b), cx(a), r%residual, l=diagonal(l))
    end subroutine

    subroutine complex_data()
        complex(dp) :: zx(n, 2*m), zb(n, m), za(n, n), l(n, n), zc(n)
        zx = complex_noise(n, 2*m)
        zb = complex_noise(n, m)
        l = diagonal(d) + complex_noise(n, n)/4
        call nspsd_solve(zx(:, ::2), zb, za, r, row_weights=d, offset=.true., c=zc)
        call expect_optimal('complex', zx(:, ::2), zb, za, r%residual, l=diagonal(d), c=zc)
        call nspsd_solve(zx(:, :m), zb, za, r, row_weights=l)
        call expect_optimal('complex weights', zx(:, :m), zb, za, r%residual, l=l)
        call nspsd_solve(zx(:, :m), zb, za, r, row_weights=l(:, n:1:-1))
        l = l(:, n:1:-1)
        call expect_optimal('their section', zx(:, :m), zb, za, r%residual, l=l)
        call nspsd_solve(zx(:, :m), zb, za, r, row_weights=transpose(l))
        call expect_optimal('their transpose', zx(:, :m), zb, za, r%residual, l=transpose(l))
    end subroutine

    subroutine stacks()
        real(dp) :: xs(n, m, 6), bs(n, m, 3), as(n, n, 3), gs(n, p, 3), cs(n, 3), ws(m, 3)
        type(nspsd_result) :: rs(3)
        integer :: k
        xs = reshape(noise(n, 6*m), shape(xs))
        bs = reshape(noise(n, 3*m), shape(bs))
        ws = 1 + noise(m, 3)
        call nspsd_solve(xs(:, :, ::2), bs, as, rs, sample_weights=ws(:, 3:1:-1), g=gs(:, p:1:-1, :), &
                         c=cs(n:1:-1, :), inputs=xs(:p, :, 2::2), offset=.true.)
        do k = 1, 3
            call expect_optimal('stack', cx(xs(:, :, 2*k - 1)), cx(bs(:, :, k)), cx(as(:, :, k)), &
                                rs(k)%residual, w=ws(:, 4 - k), u=cx(xs(:p, :, 2*k)), &
                                g=cx(gs(:, p:1:-1, k)), c=cx(cs(n:1:-1, k)))
        end do
        ws(1, 2) = -1
        call nspsd_solve(x, bs, as, rs, sample_weights=ws)
        call expect(rs(2)%status == NSPSD_INVALID .and. index(rs(2)%message, 'negative') > 0, 'one bad')
        call expect_optimal('shared', cx(x), cx(bs(:, :, 3)), cx(as(:, :, 3)), rs(3)%residual, w=ws(:, 3))
        call nspsd_solve(xs, bs, as, rs, stat=stat, errmsg=errmsg)
        call refused('extents of x and b')
        call nspsd_solve(x, bs, as(:, :, :2), rs, stat=stat, errmsg=errmsg)
        call refused('extents of a and b')
    end subroutine

    subroutine solver_object()
        type(nspsd_solver) :: solver, other
        type(nspsd_solver), allocatable :: clone
        type(nspsd_verdict) :: verdict
        real(dp), allocatable :: objective(:), gap(:)
        real(dp) :: q(n, n), core(n, n)
        integer :: k, cold
        call nspsd_load(solver, x, b, warm_start=.true., method=NSPSD_METHOD_ADMM)
        if (mistake == 'copy') other = solver
        do k = 3, 0, -1
            call nspsd_run(solver, r, ridge=0.1d0*k, history=.true.)
            call nspsd_get(solver, a)
            call expect_optimal('sweep', cx(x), cx(b), cx(a), r%residual, 0.1d0*k)
        end do
        call nspsd_get_history(solver, objective, gap)
        call expect(size(gap) > 0 .and. gap(size(gap)) < 1d-8*objective(size(gap)), 'the history')
        call nspsd_run(solver, r, warm_start=.false.)
        cold = r%iterations
        call nspsd_run(solver, r)
        call expect(r%iterations < cold, 'a warm start saves iterations')
        call nspsd_check(solver, a, verdict)
        call expect(verdict%feasible .and. verdict%optimal .and. verdict%message == '', 'a good A')
        call nspsd_check(solver, 2*a, verdict)
        call expect(.not. verdict%optimal .and. len(verdict%message) > 0, 'a bad A')
        call nspsd_run(solver, r, offset=.true., stat=stat, errmsg=errmsg)
        call refused('to nspsd_load')

        allocate (clone, source=solver)
        call nspsd_run(clone, r, stat=stat, errmsg=errmsg)
        call refused('no problem is loaded')
        deallocate (clone)
        call nspsd_load_b(solver, -b)
        call nspsd_run(solver, r, factored=.true.)
        call nspsd_get_factors(solver, q, core)
        a = matmul(q, matmul(core, transpose(q)))
        call expect_optimal('factors', cx(x), cx(-b), cx(a), r%residual)
        call nspsd_free(solver)
        call nspsd_free(solver)
        call nspsd_get(solver, a, stat=stat, errmsg=errmsg)
        call refused('no problem is loaded')
    end subroutine

    subroutine errors()
        call nspsd_solve(x, b(:, 2:), a, r, stat=stat, errmsg=errmsg)
        call expect(stat == NSPSD_ERROR_DATA .and. r%status == NSPSD_INVALID, 'the codes')
        call expect(r%message == errmsg .and. len(r%message) == len_trim(errmsg), 'the message')
        call refused('B is 5 x 11')
        call nspsd_solve(x, b, a(:0, :0), r, stat=stat, errmsg=errmsg)
        call refused('A must be 5 x 5')
        call nspsd_solve(x, b, a, r, ridge=-1d0, stat=stat, errmsg=errmsg)
        call refused('ridge must')
        call nspsd_solve(x, b, a, r, c=c, stat=stat, errmsg=errmsg)
        call refused('no c without offset')
        call nspsd_solve(x, b, a, r, stat=stat)
        call expect(stat == NSPSD_OK, 'no error')
    end subroutine

    subroutine refused(words)
        character(*), intent(in) :: words
        call expect(stat /= NSPSD_OK .and. index(errmsg, words) > 0, words//' / '//trim(errmsg))
    end subroutine
end program
